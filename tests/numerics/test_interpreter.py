"""Interpreted kernels give the answers of compiled ones, and small jobs never meet the compiler."""

import os
import subprocess
import sys

import numpy as np
import pytest

import linkwright as lw
from linkwright.cli.commands.start.compile import _ADDITIONS

SHORT = {"run": {"duration": "0.02 s", "samples": 5}}
CASES = {
    "lab_four_bar": {},
    "stephenson_six_bar": {"run.samples": 13},
    "quick_return": {"run.samples": 13},
    "torque_driven_four_bar": SHORT,
    "elastic_slider_crank": {"run.revolutions": 0.01, "run.samples": 5},
}
SAME = 1e-6  # of a history's peak: fused multiply-adds round differently, which may change a solver's steps


def python(code, folder, kernels):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "LINKWRIGHT_KERNELS": kernels}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def interpreted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interpreted")
    runs = f"[lw.run(lw.load(name, changes)).save(name + '.h5') for name, changes in {CASES!r}.items()]"
    python(f"import sys, linkwright as lw; {runs}; assert 'numba' not in sys.modules", folder, "interpreted")
    return folder


@pytest.mark.parametrize("name", CASES)
def test_both_ways_give_one_answer(interpreted, name):
    slow, fast = lw.read(interpreted / f"{name}.h5"), lw.run(lw.load(name, CASES[name]))
    paths = [path for path in fast if path.endswith(("position", "velocity", "force", "torque", "stress"))]
    paths = [path for path in paths if path.startswith(("analytic/", "physics/", "elastic/"))]
    assert len(paths) > 20
    for path in paths:
        peak = max(np.nanmax(np.abs(fast[other])) for other in paths if fast.units(other) == fast.units(path))
        np.testing.assert_allclose(slow[path], fast[path], rtol=0, atol=SAME * peak, err_msg=path)


def test_info_and_table_never_compile(tmp_path):
    code = """
import contextlib, sys
from linkwright.cli.app import main
for name in ("four_bar", "jansen_leg", "quick_return", "andrews_squeezer"):
    for command in ("info", "table"):
        with contextlib.suppress(SystemExit):
            main([command, name])
assert "numba" not in sys.modules
"""
    assert "Grashof" in python(code, tmp_path, "auto")
    assert not list(tmp_path.glob("cache/*/*"))


def test_what_compile_adds_to_a_four_bar_runs():
    for changes in _ADDITIONS:
        assert lw.run(lw.load("crank_rocker", changes)).passed


def test_compile_leaves_a_run_nothing_to_compile(tmp_path):
    (tmp_path / "turn.toml").write_text('model = "four_bar"\n[run]\nsolvers = ["analytic"]\n')
    main = "from linkwright.cli.app import main; main(['compile', 'turn.toml'])"
    assert "compiled parts" in python(main, tmp_path, "auto")
    python("import sys, linkwright as lw; lw.run('turn.toml'); assert 'numba' not in sys.modules", tmp_path, "compiled")
