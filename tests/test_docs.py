"""The examples in the docs, the docstrings and the bundled scripts all run."""

import doctest
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import linkwright as lw
from linkwright.cli.jobs import JOBS
from linkwright.scenario.bundled import bundled
from linkwright.simulation.timing import only_statics

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SETUP = ("pip ", "pytest", ".ci/", "python tests/", "python3 -m venv", "git ")  # commands that CI itself runs
HERE_DOCUMENT = re.compile(r"^cat > (\S+) <<EOF\n(.*?)^EOF\n", re.DOTALL | re.MULTILINE)


def run_shell(linkwright, code):
    for name, text in re.findall(HERE_DOCUMENT, code):
        Path(name).write_text(text, "utf-8")
    for line in HERE_DOCUMENT.sub("", code).replace("\\\n", " ").splitlines():
        command = line.split("&& ")[-1]
        words = shlex.split(command, comments=True)
        if not words or command.startswith(SETUP):
            continue
        expected = int(found[1]) if (found := re.search(r"#.*exits? (\d)", command)) else 0
        if words[0] == "linkwright":
            outcome = linkwright(*words[1:])
            assert outcome.code == expected, f"{command}\n{outcome.out}{outcome.err}"
        else:
            path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
            assert subprocess.run(command, shell=True, env=os.environ | {"PATH": path}).returncode == expected, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, linkwright):
    text, names = page.read_text("utf-8"), {"__name__": "example"}
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            run_shell(linkwright, code)
        elif language == "toml":
            tomllib.loads(code)
            if name := re.match(r"# (\S+\.toml)\n", code):
                Path(name[1]).write_text(code, "utf-8")
                lw.load(name[1])


@pytest.mark.parametrize("name", lw.__all__)
def test_public_name_is_documented_and_its_example_runs(name, linkwright):
    thing = getattr(lw, name)
    assert thing.__doc__
    assert re.search(rf"`(lw\.)?{name}\b", (ROOT / "docs/python.md").read_text("utf-8"))
    assert f"import {name} as {name}" in Path(lw.__file__).read_text("utf-8"), "type checkers must see it"
    example = doctest.DocTestParser().get_doctest(
        thing.__doc__, {key: getattr(lw, key) for key in lw.__all__}, name, None, 0
    )
    assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize("name", bundled("models") | bundled("scenarios"))
def test_bundled_scenario_passes(name, linkwright):
    assert linkwright("statics" if only_statics(lw.load(name)) else "run", name).code == 0
    assert linkwright("info", name).code == 0


def test_each_command_has_an_example_in_its_help_that_runs(linkwright):
    listed = linkwright("--help").out
    for job in JOBS:
        assert f"{job.title}:" in listed
        for name in job.examples:
            example = linkwright(name, "--help").out.partition("Example:")[2]
            assert example.split()[:2] == ["linkwright", name]
            run_shell(linkwright, example.strip())


def test_scripted_run(linkwright):
    assert linkwright("new", "scripted_run").code == 0
    exec(Path("scripted_run.py").read_text("utf-8"), {})
    assert lw.read("results/scripted_run.h5").passed
