"""One use of every dependency. `.ci/oldest` runs this on their oldest versions, so it compiles little."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import linkwright as lw
from linkwright.cli.jobs import JOBS
from linkwright.units import factor

SHORT = ("--set", "run.samples=13")


def test_every_command_has_help(linkwright):
    listed = linkwright("--help").out
    for name in (name for job in JOBS for name in job.examples):
        assert f"\n  {name} " in listed
        assert linkwright(name, "--help").out.startswith(f"Usage: linkwright {name}")
    assert linkwright("run").code == linkwright("run", "four_bar", "--unknown").code == 2


def test_reading(linkwright):
    assert factor("furlong", "m") == pytest.approx(201.168, rel=1e-5)
    assert "links" in json.loads(linkwright("schema").out)["properties"]
    assert linkwright("new", "crank_rocker").code == 0
    assert lw.load("crank_rocker.toml").links == lw.load("crank_rocker").links
    assert "links.crank.length" in linkwright("run", "four_bar", "--set", "links.crank.length=2 kg").err
    Path("a.toml").write_text('model = "four_bar"\nname = "Кривошипно-коромысловый механизм"', "cp1251")
    assert lw.load("a.toml").name == "Кривошипно-коромысловый механизм"


def test_a_run_and_all_that_is_made_from_it(linkwright):
    assert linkwright("run", "lab_four_bar", *SHORT, "-o", "a.h5", "--report").code == 0
    for name in ("a.csv", "a.xlsx", "a.dxf"):
        assert linkwright("export", "a.h5", "-o", name).code == 0
    for name in ("a.gif", "a.mp4"):
        assert linkwright("animate", "a.h5", "-o", name, "--seconds", 0.1, "--width", 200).code == 0
    assert linkwright("plot", "a.h5", "linkage", "-o", "a.pdf").code == 0
    columns = "--against", "time (s)=time", "--column", "physics/links/rocker/angle (deg)=links/rocker/angle"
    assert linkwright("compare", "a.h5", "a.xlsx", *columns).code == 0
    result, path = lw.read("a.h5"), "physics/links/crank/angle"
    assert np.ptp(result.to_pandas()[path]) == np.ptp(result.to_xarray()[path].values) == np.ptp(result[path])
    assert np.ptp(result[path]) == pytest.approx(math.tau * result.scenario.run.revolutions, abs=1e-4)


def test_sweeps_in_processes_and_on_a_cluster():
    from distributed import LocalCluster

    scenario, vary = lw.load("lab_four_bar", {"run.samples": 13}), {"motors.drive.speed": ["5 rpm", "6 rpm"]}
    assert list(lw.sweep(scenario, vary, workers=2)["status"]) == ["solved"] * 2
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", **quiet) as cluster:
        assert list(lw.sweep(scenario, vary, scheduler=cluster.scheduler_address)["status"]) == ["solved"] * 2


@pytest.mark.parametrize("version", [2, 3])
def test_a_native_fmu(version, linkwright):
    assert linkwright("fmu", "lab_four_bar", "--native", "--fmi", version, "-o", "a.fmu").code == 0


def test_one_mechanism_as_the_controller_of_another(linkwright):
    assert linkwright("fmu", "lab_four_bar", "-o", "a.fmu").code == 0
    wiring = {"fmu": "a.fmu", "step": 0.01, "outputs": {"physics.motors.drive.speed": "motors/drive/speed"}}
    scenario = lw.load("lab_four_bar", {"controller": wiring, "run.duration": 0.03, "run.samples": 4})
    speeds = lw.run(scenario, allow_fmu=True)["inputs/motors/drive/speed"]
    np.testing.assert_allclose(speeds, scenario.motors["drive"].speed, rtol=1e-4)
