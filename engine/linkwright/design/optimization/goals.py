"""What an optimisation is after: one figure to improve, and requirements on others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from linkwright import units
from linkwright.design.sweeps.keys import in_si
from linkwright.errors import InputError, blaming, suggestion
from linkwright.numerics.series import Block
from linkwright.scenario.schema.fields import Units

_REQUIREMENT = re.compile(r"(?P<figure>[^<>=≤≥]+)(?P<relation>[<>=]=?|[≤≥])(?P<value>[^<>=≤≥]+)")
_RELATIONS = {"<": "<=", "≤": "<=", ">": ">=", "≥": ">=", "=": "=="}
_SIGNS = {"<=": -1.0, ">=": 1.0, "==": 0.0}


@dataclass(frozen=True)
class Requirement:
    """A figure, by its path under /figures, and the SI value that it must stay above or below, or equal."""

    figure: str
    relation: str
    value: float

    @property
    def sign(self) -> float:
        return _SIGNS[self.relation]


@dataclass(frozen=True)
class StatedGoals:
    """The goals as they were written. Their values can be read only once the figures' units are known."""

    figure: str
    sense: float  # 1 to minimize, -1 to maximize
    requirements: tuple[tuple[str, str, str], ...]

    @property
    def patterns(self) -> list[str]:
        return [self.figure, *(figure for figure, *_ in self.requirements)]

    def are_among(self, figures: Block) -> bool:
        return all(_matching(pattern, figures) for pattern in self.patterns)


@dataclass(frozen=True)
class Goals:
    figure: str
    sense: float
    requirements: tuple[Requirement, ...]
    smooth: tuple[Requirement, ...]
    """The same, with a limit on the worst of several parts put on each of them, which takes the corners out of it."""
    units: dict[str, str]
    """Of every figure above, the objective first."""


def stated_goals(minimize: Any, maximize: Any, require: Any) -> StatedGoals:
    if (minimize is None) == (maximize is None):
        raise InputError("needs one figure to minimize or to maximize, as in --minimize frame/peak_shaking_force")
    key, figure = ("minimize", minimize) if maximize is None else ("maximize", maximize)
    if not isinstance(figure, str) or "*" in figure:
        raise InputError("needs one figure's path, as in frame/peak_shaking_force", key)
    texts, requirements = [require] if isinstance(require, str) else require, []
    for text in texts if isinstance(texts, Sequence) else [texts]:
        if not isinstance(text, str) or not (found := _REQUIREMENT.fullmatch(text)):
            example = "'points/B/min_transmission_angle>=40deg'"
            raise InputError(
                f"'{text}' needs a figure, then <=, >= or ==, then a value. Quote it, as in {example}", "require"
            )
        relation = _RELATIONS.get(found["relation"], found["relation"])
        requirements.append((_path(found["figure"]), relation, found["value"].strip()))
    return StatedGoals(_path(figure), 1.0 if maximize is None else -1.0, tuple(requirements))


def _path(text: str) -> str:
    return text.strip().strip("/").removeprefix("figures/")


def numeric_figures(block: Block) -> Block:
    return {
        path.removeprefix("figures/"): series
        for path, series in block.items()
        if path.startswith("figures/") and series.values.dtype.kind == "f"
    }


def _matching(pattern: str, figures: Block) -> list[str]:
    return [path for path in figures if fnmatchcase(path, re.sub(r"([\[?])", r"[\1]", pattern))]


def goals_of(asked: StatedGoals, figures: Block, bare: Units) -> Goals:
    """Read the stated goals against one design's figures. Raises InputError."""
    for pattern in asked.patterns:
        if not _matching(pattern, figures):
            remedy = suggestion(pattern, figures)
            held = any(path.startswith("statics/") for path in figures)
            if _matching(f"statics/{pattern}", figures):
                remedy = f"Did you mean 'statics/{pattern}'? The figures of [statics] begin with statics/."
            elif pattern.startswith("statics/") and not held:
                remedy = "It has no [statics] table: add one."
            elif pattern.startswith("elastic/") and not any(path.startswith("elastic/") for path in figures):
                remedy = "No link is elastic: add [elastic] with `links`."
            elif re.search("force|torque|moment|power|mass", pattern) and not (
                held or "frame/peak_shaking_force" in figures
            ):
                remedy = "Nothing has mass: add masses or loads."
            raise InputError(f"is no figure of this scenario. {remedy}", pattern)
    requirements = [
        Requirement(path, relation, _value(text, path, figures[path].units, bare))
        for pattern, relation, text in asked.requirements
        for path in _matching(pattern, figures)
    ]
    smooth = [part for requirement in requirements for part in _parts(requirement, figures)]
    paths = [asked.figure, *(requirement.figure for requirement in (*requirements, *smooth))]
    return Goals(asked.figure, asked.sense, tuple(requirements), tuple(smooth), {p: figures[p].units for p in paths})


def _value(text: str, path: str, si: str, bare: Units) -> float:
    """By the rules of `--set`."""
    kinds = {kind.si or "1": kind for kind in reversed(vars(units).values()) if isinstance(kind, units.Kind)}
    with blaming(path):
        return in_si(text, kinds.get(si) or units.Kind(f"a value in {si}", si, si, plain=True), bare)


def _parts(requirement: Requirement, figures: Block) -> list[Requirement]:
    """As each link's peak stress is to the peak stress."""
    head, _, leaf = requirement.figure.rpartition("/")
    parts = {path: -requirement.sign * figures[path].values for path in _matching(f"{head}/*/{leaf}", figures)}
    if requirement.sign and parts and max(parts.values()) == -requirement.sign * figures[requirement.figure].values:
        return [replace(requirement, figure=path) for path in parts]
    return [requirement]
