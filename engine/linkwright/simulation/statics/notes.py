"""What a user should know about a static answer before trusting it."""

from collections.abc import Iterator, Sequence

import numpy as np

from linkwright.mechanism.forces.load import Load
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.notes.tables import held_rows, incomplete_rows
from linkwright.simulation.statics.path import NOISE, Path
from linkwright.simulation.statics.ranges import Span
from linkwright.simulation.statics.stops import unpressed

_MOST_PLACES = 6


def _places(path: Path, values: Sequence[float]) -> str:
    texts = [path.posing.text(value) for value in values[:_MOST_PLACES]]
    return f"'{path.posing.stated[0].name}' at {', '.join(texts)}{', ...' * (len(values) > _MOST_PLACES)}"


def dead_center_text(path: Path, values: Sequence[float]) -> str:
    holders = " and ".join(holder.words for holder in path.holders)
    return (
        f"dead center: with {_places(path, values)}, no effort of {holders} holds the load, for lack of leverage. "
        "Keep clear of it, or hold the mechanism elsewhere"
    )


def notes_on(path: Path, block: Block, span: Span | None, idle: Sequence[float], neutral: bool) -> Iterator[str]:
    """`idle` are the dead centers at which the load has no leverage either."""
    yield from path.mechanism.notes
    if neutral:
        yield "It is balanced in every pose."
    if span and span.limits:
        yield f"The range ends just short of the limit positions, {_places(path, span.limits)}."
    if idle:
        yield f"With {_places(path, idle)} it stands on a dead center: the links alone hold the load, at any effort."
    blank = [
        own.split("/")[1] for own, s in block.items() if s.units == "N" and np.isnan(s.values).sum() > 2 * len(idle)
    ]
    if blank and not np.isnan(block[path.holders[0].path].values).any():
        names = ", ".join(dict.fromkeys(name for name in blank if not name.endswith("force")))
        yield f"Redundant links or a singular pose make forces at {names} indeterminate: they are NaN, and not checked."
    for own, series in block.items():
        if own.endswith("/contact_force") and (series.values < -NOISE * np.abs(series.values).max()).any():
            yield f"The contact force of '{own.split('/')[1]}' turns negative, so its follower would lift off."
    yield from _on_holders(path, block)
    yield from _on_the_model(path)


def _on_holders(path: Path, block: Block) -> Iterator[str]:
    for holder in path.holders:
        series, (part, _, leaf) = block[holder.path], holder.path.rpartition("/")
        if (most := np.fmax.reduce(np.abs(series.values))) > holder.limit:
            needed, limit = (path.mechanism.units.written(value, series.units) for value in (most, holder.limit))
            yield f"Holding takes up to {needed}, but {holder.words} can give only {limit}."
        if path.banded and any(np.isinf(block[f"{part}/{end}_{leaf}"].values).any() for end in ("lower", "upper")):
            yield f"Where a bound is infinite, friction locks it: no {leaf} of {holder.words} moves it that way."


def _on_the_model(path: Path) -> Iterator[str]:
    mechanism = path.mechanism
    if mechanism.mass and not mechanism.gravity:
        yield "The masses weigh nothing, as the scenario states no `gravity`."
    if timed := [key.partition(".")[2] for key, curve in mechanism.curves.items() if curve.over is None]:
        yield f"Loads that change with time are taken at the start: {', '.join(timed)}."
    if path.free:
        names = ", ".join(path.free_names())
        friction = ", and friction is left out" * mechanism.has_friction
        yield f"Nothing holds {names}, so each pose has that at its nearest stable rest{friction}."


def notes_on_what_is_stated(scenario: Scenario, path: Path, grid: Floats, neutral: bool) -> Iterator[str]:
    """Tables that the poses go beyond, stops that they do not load, and comparisons."""
    mechanism, poses = path.mechanism, [path.pose(value) for value in grid]
    for load in mechanism.all(Load):
        if load.over:
            reached = [float(pose.of(load.over)[0, 0]) for pose in poses]
            yield from held_rows(
                scenario, load, min(reached), max(reached), "the poses" if len(grid) > 1 else "the pose"
            )
    yield from incomplete_rows(scenario)
    for name in unpressed(mechanism, poses, neutral):
        yield f"No pose presses into the stop '{name}', so it exerts nothing. To load it, state a `range` that does."
    if names := ", ".join(scenario.comparisons):
        yield f"Statics does not check the comparisons, which hold a run against measurements: {names}."
    yield from scenario._notes
