"""`linkwright sweep`, as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from mechanisms import DATA

import linkwright as lw
from linkwright.cli.app import main

FILE = str(DATA / "acceptance" / "crank_rocker.toml")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(capsys, *arguments):
    with pytest.raises(SystemExit) as leaving:
        main(["sweep", FILE, *arguments])
    return leaving.value.code, "".join(capsys.readouterr())


def test_the_summary_names_extremes_and_faults(capsys):
    code, text = sweep(capsys, "--vary", "links.crank.length=20,25,50", "--kinematics")
    assert code == 0
    assert "points/A/path_width 40 mm 20 mm 50 mm 25 mm" in " ".join(text.split())
    assert "50 mm: links.coupler: 'coupler' and 'rocker' cannot close" in text
    assert "Verdict: 2 solved, 1 unassembled" in text
    assert lw.read("results/crank_rocker_sweep.h5")["status"].shape == (3,)


def test_json_is_in_si(capsys):
    options = "--tolerance", "links.crank.length=uniform:1", "--draws", "500", "--set", "links.crank.length=20"
    code, text = sweep(capsys, *options, "--kinematics", "--json")
    found = json.loads(text[text.index("{") : text.rindex("}") + 1])
    assert (code, found["status"], found["axes"]) == (0, {"solved": 500}, {"draw": 500})
    width = found["figures"]["figures/points/A/path_width"]
    assert (width["mean"], width["deviation"]) == (pytest.approx(0.04, rel=0.01), pytest.approx(2e-3 / 3**0.5, rel=0.1))


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--vary", "links.crank.length=50,51"], 1, "NO CASE WAS SOLVED"),
        (["--vary", "links.crank.length"], 2, "needs a key and its values"),
        (["--vary", "gravity=1,2", "--vary", "gravity=3"], 2, "given twice"),
        (["--vary", "links.crank.length=20", "-o", FILE], 2, "is an input"),
        (["--vary", "links.crank.length=20", "--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], 2, "Drop one"),
    ],
)
def test_exit_codes(arguments, code, words, capsys):
    found, text = sweep(capsys, *arguments)
    assert found == code and words in text


def stop_once_under_way(command, folder, number):
    """Send a signal to the sweep's process group once its journal has grown."""
    before = sum(file.stat().st_size for file in folder.glob("*.resume")) or 20_000
    with subprocess.Popen(
        command, start_new_session=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        while run.poll() is None and sum(file.stat().st_size for file in folder.glob("*.resume")) < before + 30_000:
            time.sleep(0.01)
        os.killpg(run.pid, number)
        return (*run.communicate(timeout=120), run.returncode)


@pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")
def test_a_sweep_survives_a_kill_and_ctrl_c(tmp_path):
    vary = {"links.crank.length": "15:25:60"}
    command = [sys.executable, "-m", "linkwright", "sweep", FILE, "--vary", "=".join(*vary.items()), "-o", "s.h5"]
    command += ["--set", "run.revolutions=0.2", "--workers", "1", "--json"]
    assert stop_once_under_way(command, tmp_path, signal.SIGKILL)[2] == -signal.SIGKILL
    text, errors, code = stop_once_under_way(command, tmp_path, signal.SIGINT)
    stopped = json.loads(text)
    assert code == 3 and "Traceback" not in errors and not stopped["complete"]
    assert 0 < stopped["resumed"] < stopped["status"]["solved"] < 60
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    assert json.loads(done.stdout)["resumed"] == stopped["status"]["solved"]
    result, straight = lw.read("s.h5"), lw.sweep(lw.load(FILE, {"run.revolutions": 0.2}), vary, workers=1)
    for path in straight:
        np.testing.assert_array_equal(result[path], straight[path], err_msg=path)
    assert [file.name for file in tmp_path.iterdir()] == ["s.h5"]
