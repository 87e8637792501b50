"""The commands by job, each with the arguments of an example. In this order, the examples run."""

from typing import NamedTuple


class Job(NamedTuple):
    title: str
    package: str  # of `commands`, with a module for each command
    examples: dict[str, str]


_RESULT = "results/lab_four_bar.h5"
_ANGLE = "physics/links/rocker/angle"
JOBS = (
    Job("Get started", "start", {"list": "", "new": "four_bar", "schema": "", "compile": "crank_rocker"}),
    Job(
        "Analyze a mechanism",
        "analyze",
        {
            "run": "lab_four_bar --set links.crank.length=70",
            "info": "quick_return",
            "table": "offset_slider_crank --step 30",
            "statics": "loader --at boom=10",
            "modes": "elastic_four_bar_fast",
        },
    ),
    Job(
        "Show and share it",
        "share",
        {
            "plot": f"{_RESULT} forces -o forces.png",
            "animate": f"{_RESULT} -o motion.gif",
            "report": _RESULT,
            "export": f"{_RESULT} -o histories.csv",
            "compare": f"{_RESULT} histories.csv --against time=time --column {_ANGLE}={_ANGLE}",
            "fmu": "torque_driven_four_bar --native",
        },
    ),
    Job(
        "Design one",
        "design",
        {
            "sweep": "four_bar --vary links.crank.length=15:30:16 --kinematics",
            "synthesize": "straight_line -o line.toml",
            "optimize": "engine --vary links.crank.center.x=-40:10 --minimize frame/peak_shaking_force",
            "fit": 'measured_pendulum --vary "joints.O.damping=0:0.001 N*m*s/rad"',
        },
    ),
)
