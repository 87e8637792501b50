import os
from typing import NamedTuple

import pytest

from linkwright.cli.app import main

# The tests together are a large job. Those in numerics/ hold the interpreter to the same answers.
os.environ.setdefault("LINKWRIGHT_KERNELS", "compiled")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def linkwright(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as leaving:
            main([str(argument) for argument in arguments])
        return Outcome(int(leaving.value.code or 0), *capsys.readouterr())

    return call
