"""Holding efforts, joint forces and equilibria, with no speed, duration or inertia."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import XY, Block, Series, scalar
from linkwright.results.checks import UNCHECKED, Check, check_block
from linkwright.results.result import Result
from linkwright.scenario.coordinates import measured, named
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.questions import Statics
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.simulation.crosscheck import Tally, verdicts
from linkwright.simulation.figures.definitions import check_figures
from linkwright.simulation.statics import ranges, search, stops
from linkwright.simulation.statics.balance import Balance
from linkwright.simulation.statics.grid import search_grid
from linkwright.simulation.statics.holders import holders_of
from linkwright.simulation.statics.notes import dead_center_text, notes_on, notes_on_what_is_stated
from linkwright.simulation.statics.path import Path
from linkwright.simulation.statics.posing import Posing, Stated
from linkwright.simulation.statics.readings import Figures, analytic_block, force_block
from linkwright.simulation.statics.request import Amount, requested


def statics(
    scenario: Source,
    at: Amount | Mapping[str, Amount] | None = None,
    *,
    over: str | None = None,
    range: Sequence[Amount] | None = None,
    step: Amount | None = None,
    hand: str | None = None,
    direction: Amount | None = None,
) -> Result:
    """What holds a mechanism still, at one pose or over a range; its joint forces; and where it balances.

    The arguments take the place of the keys of the scenario's `[statics]` table. `over` names the input, and `at` is
    its value, or gives the pose by any coordinates. A `hand` at a point holds in place of the first motor.
    The datasets run over "input", and are cross-checked as a run's are.

    Raises InputError for a pose out of reach, and Halt for a dead center that no effort holds. A range that passes
    such a dead center gives a result that is not `complete`, and a warning.

    >>> round(statics("loader", {"boom": "0 deg"})["analytic/motors/lift/force"].item(), -1)
    51870.0
    """
    given = {"at": at, "over": over, "range": range, "step": step, "hand": hand, "direction": direction}
    table = None if isinstance(scenario, Scenario) else {"statics": dict[str, Any]()}  # with it, a motor needs no speed
    result = solve(requested(load(scenario, table), given))
    if not result.complete:
        warnings.warn(result.notes[0], stacklevel=2)
    return result


def solve(scenario: Scenario) -> Result:
    """The statics that a scenario's table asks for."""
    scenario = requested(scenario, {})
    table = scenario.statics
    assert table is not None
    path, unheld, rows, span = _pose(scenario, table)
    posing, (grid, shown) = path.posing, search_grid(path, rows)
    rows = rows if table.step else shown
    _check_travels(path, grid, "statics.range" if len(rows) > 1 else "statics.at")
    dead = search.dead_centers(path, grid)
    poles = [value for value in dead if path.unheld(value)]
    if poles and len(rows) == 1:
        raise Halt(dead_center_text(path, poles))
    blocks = {"analytic": analytic_block(path, rows.tolist())}
    checks, reasons = _cross_check(scenario, path, unheld, rows, blocks)
    unit = posing.coordinates[0].unit
    data = {"input": Series(rows - posing.origin, unit, posing.stated[0].name, ("input",)), "xy": XY}
    stated = mechanism_of(scenario)
    for solver, block in blocks.items():
        for twin, pin in stated.twins.items():  # which the views look for
            block[f"points/{stated.points[twin]}/position"] = block[f"points/{stated.points[pin]}/position"]
        data |= {f"{solver}/{own}": s._replace(dims=("input", *s.dims[1:])) for own, s in block.items()}
    balances, neutral = _balances(path, grid)
    data |= balances | Figures(path, grid, poles + path.change_points(grid)).block()
    data |= check_figures(checks) | check_block(checks) | reasons
    notes = [f"D{dead_center_text(path, poles)[1:]}."] if poles else []
    notes += notes_on(path, blocks["analytic"], span, [value for value in dead if value not in poles], neutral)
    notes += notes_on_what_is_stated(scenario, path, grid, neutral)
    if any(not gap.key.startswith("stops.") for gap in stated.gaps):
        notes.append("Clearance and backlash are left out, and followers stay on their cams.")
    return Result(data, {"kind": "statics", "complete": not poles, "notes": "\n".join(notes)}, scenario)


def _pose(scenario: Scenario, table: Statics) -> tuple[Path, Mechanism, Floats, ranges.Span | None]:
    """The path through the stated pose, the mechanism without its drives, and the input's values."""
    assembly = ideal_assembly_of(scenario)
    assembly = replace(assembly, mechanism=stops.with_sprung_stops(assembly.mechanism))
    mechanism, at = assembly.mechanism, table.at if isinstance(table.at, dict) else {}
    if not mechanism.has_forces:
        raise mechanism.blame("statics", "nothing loads the mechanism. Add masses and `gravity`, a spring or a load")
    assert table.over is not None
    keys = {table.over: "statics.over"} | dict.fromkeys(at, "statics.at")
    stated = [Stated(name, mechanism.coordinate(named(scenario, name, key)), key) for name, key in keys.items()]
    holders, unheld = holders_of(mechanism, table, stated, len(assembly.coordinates))
    posing = Posing(assembly, stated, [h.coordinate for h in holders if h.point is None], table.relative)
    if table.hand and table.direction is None and len(holders) < len(assembly.coordinates):
        raise mechanism.blame("statics.direction", "is missing, and free links leave the hand no one path. State it")
    origins = {table.over: posing.origin}
    values = posing.reach(
        {index: measured(at[name]) + origins.get(name, 0) for index, name in enumerate(keys) if name in at}
    )
    path = Path(posing, values, holders, unheld)
    if table.over in at:
        return path, unheld, values[:1], None
    span = _stated_span(posing, values, table.range) if table.range else ranges.natural_span(posing, values)
    step = measured(table.step) if table.step else ranges.round_step(posing, span)
    if not 0 < (span.high - span.low) / ranges.MOST_ROWS < step:
        raise mechanism.blame("statics.step", f"gives over {ranges.MOST_ROWS:,} poses. Make it larger")
    return path, unheld, ranges.rows_of(posing, span, step), span


def _stated_span(posing: Posing, values: Floats, ends: Sequence[Any]) -> ranges.Span:
    low, high = sorted(measured(end) + posing.origin for end in ends)
    posing.stated = [posing.stated[0]._replace(key="statics.range"), *posing.stated[1:]]
    if high - low > ranges.MOST_TURNS * math.tau * posing.mechanism.scale(posing.coordinates[0]):
        raise posing.mechanism.blame("statics.range", f"is over the limit of {ranges.MOST_TURNS} turns. Shorten it")
    posing.move(first := values.copy(), 0, low)
    if not (last := first[0] + high - low) < posing.limits()[1]:
        raise posing.out_of_reach(0, last)
    return ranges.Span(float(first[0]), float(last))


def _check_travels(path: Path, grid: Floats, key: str) -> None:
    mechanism = path.mechanism
    for value in grid if mechanism.travels or mechanism.latent else ():
        causes = [stops.passed(mechanism, pose := path.pose(value))]
        for travel in mechanism.travels:
            reached = float(pose.of(travel.coordinate)[0, 0])
            if cause := travel.exceeded(reached, reached, mechanism.units):
                causes.append(f"'{travel.key.partition('.')[2]}' {cause}")
        for cause in filter(None, causes):
            where = f"'{path.posing.stated[0].name}' at {path.posing.text(value)} is out of reach"
            raise mechanism.blame(key, f"{where}: {cause}. Stay within that, or change the part")


def _balances(path: Path, grid: Floats) -> tuple[Block, bool]:
    """The datasets of the poses that need no holding, and whether all are such."""
    if len(grid) == 1 or len(path.holders) > 1:
        return {}, False
    (found, neutral), coordinate, origin = search.equilibria(path, grid), path.posing.coordinates[0], path.posing.origin
    values, stiffnesses, words = (np.array([own[field] for own in found]) for field in (0, 1, 2))
    unit, stiffness, axis = coordinate.unit, f"{coordinate.effort[1]}/{coordinate.unit}", ("pose",)
    block = {
        "equilibria/pose": Series(values - origin, unit, "input at each equilibrium", axis),
        "equilibria/stiffness": Series(stiffnesses, stiffness, "slope of the effort along the input", axis),
        "equilibria/stability": Series(words.astype(str), "", "stable, unstable or neutral", axis),
    }
    for word in ("stable", "unstable"):
        first = next((own.value - origin for own in found if own.stability == word), math.nan)
        block[f"figures/statics/equilibria/{word}"] = scalar(first, unit, f"input at the first {word} equilibrium")
    stretches = {"neutral": (neutral, "every pose is balanced")}
    if path.banded:
        stretches["sticking"] = search.resting_stretches(path, np.union1d(grid, values)), "friction alone holds"
    for group, (ends, what) in stretches.items():
        block[f"{group}/start"] = Series(ends[:, 0] - origin, unit, f"input from which {what}", ("start",))
        block[f"{group}/end"] = Series(ends[:, 1] - origin, unit, f"input up to which {what}", ("start",))
    return block, np.array_equal(neutral, [grid[[0, -1]]])


def _cross_check(
    scenario: Scenario, path: Path, unheld: Mechanism, rows: Floats, blocks: dict[str, Block]
) -> tuple[list[Check], Block]:
    """Add PyBullet's datasets to `blocks`. Returns the checks, and if PyBullet fails, the words for that."""
    tally, tolerances = Tally(), scenario.run.tolerances
    tally.audit(unheld, "analytic", Motion.join([path.pose(value)[:1] for value in rows]), None)
    extra, reasons = list[Check](), Block()
    if "physics" in (scenario.run.solvers or ["physics"]):
        try:
            blocks["physics"], unbalanced = _physics(path, unheld, rows, blocks["analytic"])
        except Exception as error:  # as in a run, the analytic answer stands, and the verdict says that it is alone
            extra.append(Check(f"physics/{UNCHECKED}", len(rows), 0.0))
            words = f"in every pose, as PyBullet dropped out: {error}"
            reasons[f"checks/physics/{UNCHECKED}/reason"] = scalar(words, "", "which poses are unchecked, and why")
        else:
            bounded = {own: _bounded(blocks["analytic"][own], series) for own, series in blocks["physics"].items()}
            tally.compare(blocks["physics"], bounded)
            extra.append(Check("physics/equilibrium", unbalanced, tolerances.force))
    return verdicts(unheld, tolerances, tally, False) + extra, reasons


def _bounded(analytic: Series, physics: Series) -> Series:
    """A bound that both solvers find infinite is left out, as NaN is. One that is so in only one of them fails."""
    values = np.where(np.isinf(analytic.values) & (analytic.values == physics.values), np.nan, analytic.values)
    return analytic._replace(values=np.where(np.isinf(values), 0.0, values))


def _physics(path: Path, unheld: Mechanism, rows: Floats, analytic: Block) -> tuple[Block, float]:
    """PyBullet's datasets, which are NaN where the analytic ones are, and the most that its clamps are left with."""
    from linkwright.solvers.bullet.statics import PhysicsStatics

    with closing(PhysicsStatics(unheld)) as solver:
        balance = Balance(path.mechanism, path.holders, solver, path.banded)
        held = [path.held(value) and balance.hold(path.pose(value)) for value in rows]
    block = force_block(path, rows.tolist(), held)
    for own, series in block.items():
        series.values[np.isnan(analytic[own].values)] = np.nan
    return block, max((own.unbalanced for own in held if own), default=0.0)
