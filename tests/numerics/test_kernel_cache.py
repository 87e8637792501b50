"""An edit to anything that a kernel inlines must reach the compiled code."""

import importlib
import sys

import pytest
from numba.core import event

from linkwright.numerics.kernels.cache import cache_folder

SOURCES = {
    "constants": "from typing import NamedTuple\nGAIN = 2.0\nclass Pair(NamedTuple):\n    a: float\n    b: float\n",
    "law": "from linkwright.numerics.compiled import inline\nfrom linkwright_trial.constants import GAIN\n"
    "@inline\ndef law(x):\n    return GAIN * x + 1.0\n",
    "solver": "from linkwright.numerics.compiled import kernel\nfrom linkwright_trial import law\n"
    "from linkwright_trial.constants import Pair\n"
    "@kernel\ndef solve(pair: Pair):\n    return law.law(pair.a)\n",
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a small package, with one edit, over the one before. Returns its answer, and whether it compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "linkwright_trial").mkdir()

    def forget():
        for name in [name for name in sys.modules if name.startswith("linkwright_trial")]:
            del sys.modules[name]

    def call(old="", new=""):
        for name, source in SOURCES.items():
            (tmp_path / "linkwright_trial" / f"{name}.py").write_text(source.replace(old, new))
        forget()
        importlib.invalidate_caches()
        solver = importlib.import_module("linkwright_trial.solver")
        with event.install_recorder("numba:compile") as compiled:
            return solver.solve(solver.Pair(a=3.0, b=5.0)), bool(compiled.buffer)

    yield call
    forget()


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("x + 1.0", "x - 1.0", 5),
        ("+ 1.0", "+ 4.0", 10),
        ("GAIN = 2", "GAIN = 3", 10),
        ("a: float\n    b", "b: float\n    a", 7),
    ],
)
def test_an_edit_in_another_file_is_compiled_anew(install, old, new, answer):
    assert install() == (7, True)
    assert install(old, new) == (answer, True)
    assert install() == (7, False)


def test_a_damaged_file_is_replaced(install):
    install()
    (stored,) = cache_folder().glob("*/*.kernel")
    stored.write_bytes(stored.read_bytes()[:100])
    assert install() == (7, True)
    assert install() == (7, False)


def test_a_folder_that_cannot_be_written_costs_only_time(install, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert install() == install() == (7, True)
