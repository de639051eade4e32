"""The examples in docstrings. They know the package as `af`, and write to a folder of their own."""

import pytest

import agents_fear


@pytest.fixture(autouse=True)
def _as_a_user(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.node.dtest.globs["af"] = agents_fear
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.hookimpl(tryfirst=True)  # before tests are chosen by their marks
def pytest_collection_modifyitems(items):
    """Those of a result's methods draw, write or fit, which takes too long for the quick tests."""
    for item in items:
        if isinstance(item, pytest.DoctestItem) and item.name.startswith("agents_fear.commands."):
            is_method = item.name.split(".")[-2][0].isupper()
            if is_method or item.name.endswith(".rank"):
                item.add_marker(pytest.mark.long)
