"""The examples in docstrings. They write to a folder of their own.

One that calls the package `af` is for users, and is given no other name, so that it can be pasted.
"""

import pytest

import agents_fear


@pytest.fixture(autouse=True)
def _as_a_user(request):
    if not isinstance(request.node, pytest.DoctestItem):
        return
    test = request.node.dtest
    if "af." in test.docstring:
        test.globs = {"__name__": "example", "af": agents_fear}
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.hookimpl(tryfirst=True)  # before tests are chosen by their marks
def pytest_collection_modifyitems(items):
    """Those of a result's methods draw, write or fit, which takes too long for the quick tests."""
    for item in items:
        if isinstance(item, pytest.DoctestItem) and item.name.startswith("agents_fear.commands."):
            is_method = item.name.split(".")[-2][0].isupper()
            if is_method or item.name.endswith(".rank"):
                item.add_marker(pytest.mark.long)
