import os
import sys

import pytest
from hypothesis import Phase, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, phases=[Phase.generate]
)
settings.load_profile("seeded")


@pytest.fixture(params=[pytest.param("compiled", marks=pytest.mark.long), "mesa"])
def engine(request):
    """Most kernels take longer to compile than a quick test may."""
    return request.param


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command in this process, and gives (exit status, stdout, stderr)."""
    from agents_fear.cli import main

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["agents-fear", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code, *capsys.readouterr())

    return call
