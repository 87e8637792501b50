"""A result as a spreadsheet or a drawing."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.build import mechanism_of
from linkwright.results.datasets import kind_of, matches, series_of, unread
from linkwright.results.export.cams import export_cam
from linkwright.results.export.sweep import export_sweep
from linkwright.results.flat import along, sheet_of, shown_as
from linkwright.results.result import Result, ResultOrFile, as_result, unchecked_stretches
from linkwright.results.storage.atomic import keep_inputs
from linkwright.results.storage.sheets import Sheet, write_csv, write_xlsx
from linkwright.scenario.schema.comparison import SOLVERS, near_path
from linkwright.scenario.schema.fields import Units


def export(
    result: ResultOrFile,
    path: str | os.PathLike[str],
    *,
    only: str | Sequence[str] = (),
    every: int = 1,
    si: bool = False,
    cam: str | None = None,
) -> Path:
    """Write a result's histories to a .csv or .xlsx file, or the paths of its points to a .dxf file.

    `only` keeps the datasets at or under some paths, such as "physics/links" or "points/*/position".
    `every` keeps each n-th sample. Values are in the scenario's units, or with `si` in SI.
    With the name of a `cam`, the file holds that cam's profile instead.
    """
    result, path = as_result(result), Path(path)
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".dxf"):
        raise InputError("must end in .csv, .xlsx or .dxf, which chooses the format", file=path)
    keep_inputs(path, result._file)
    if not isinstance(every, int | np.integer) or every < 1:
        raise InputError("must be a whole number, 1 or more", "every")
    if cam is not None:
        if only or every > 1 or kind_of(result) == "sweep":
            raise InputError(
                "gives the whole profile in one run's scenario. Name a run, and drop --only and --every", "cam"
            )
        export_cam(mechanism_of(result.scenario), cam, path, None if si else result.scenario.display_units)
        return path
    if kind_of(result) == "sweep":
        if only or every > 1 or si:
            raise InputError("is a sweep, which is exported whole. Drop --only, --every and --si", file=result._file)
        export_sweep(result, path)
        return path
    if (axis := _axis(result)) not in result:
        raise InputError("holds no motion over time. Name the result of a run, a sweep or statics", file=result._file)
    histories = _chosen(along(result, axis)[1:], [only] if isinstance(only, str) else only)
    shown = None if si else result.scenario.display_units
    if suffix == ".csv":
        write_csv(path, sheet_of(result, [axis, *histories], shown, every))
    elif suffix == ".xlsx":
        write_xlsx(path, _workbook(result, histories, shown, every))
    else:
        _drawing(result, path, histories, shown, every)
    return path


def _chosen(paths: list[str], patterns: Sequence[str]) -> list[str]:
    """The paths at or under any pattern, which may leave out the solver's name. Each solver's stay together."""
    chosen = set[str]()
    for pattern in patterns or ["*"]:
        found = {path for path in paths if matches(path, pattern)}
        if patterns and not found and pattern.strip("/") != "time":
            raise InputError(f"no history lies at or under '{pattern}'. {near_path(pattern, paths)}", "only")
        chosen |= found
    return sorted(chosen, key=lambda path: ([not path.startswith(solver) for solver in SOLVERS], path))


def _axis(result: Result) -> str:
    return "input" if kind_of(result) == "statics" else "time"


def _group(path: str) -> str:
    return path.partition("/")[0]


def _workbook(result: Result, histories: list[str], shown: Units | None, every: int) -> dict[str, Sheet]:
    sheets = {"summary": _summary(result, shown)}
    for group in dict.fromkeys(map(_group, histories)):
        sheets[group] = sheet_of(
            result, [_axis(result), *(path for path in histories if _group(path) == group)], shown, every
        )
    if checks := result.checks:
        sheets["checks"] = Sheet.of(
            {
                "checked quantity": [check.path for check in checks],
                "error": [check.error for check in checks],
                "tolerance": [check.tolerance for check in checks],
                "unit": ["share of peak" if check.units == "1" else check.units for check in checks],
                "passed": ["yes" if check.passed else "NO" for check in checks],
            }
        )
    return sheets


def _summary(result: Result, shown: Units | None) -> Sheet:
    """What was run, how it went, and every single figure."""
    rows: list[tuple[str, object, str]] = [
        ("name", result.scenario.name, ""),
        ("description", result.scenario.description, ""),
        ("complete", "yes" if result.complete else "NO", ""),
        ("checks held", "none made" if not result.checks else "yes" if result.passed else "NO", ""),
        *(("unchecked", words, "") for words in unchecked_stretches(result).values()),
        *(("note", note, "") for note in result.notes),
    ]
    for path in result:
        if not path.startswith("checks/") and not unread(result, path).dims:
            series = series_of(result, path)
            scale, unit = shown_as(series.units, shown)
            value = series.values.item()
            label = f"{path} (partial)" if series.long_name.endswith("(partial)") else path
            rows.append((label, value * scale if isinstance(value, float) else value, unit))
    items, values, units = zip(*rows, strict=True)
    return Sheet.of({"item": items, "value": np.array(values, dtype=object), "unit": units})


def _drawing(result: Result, path: Path, histories: list[str], shown: Units | None, every: int) -> None:
    from linkwright.results.export.dxf import write_dxf

    curves = {}
    for history in histories:
        _, *parts = history.split("/")
        if len(parts) == 3 and parts[::2] == ["points", "position"] and parts[1] not in curves:
            places = unread(result, history).values[:]
            curves[parts[1]] = np.concatenate([places[:-1:every], places[-1:]])
    if not curves:
        raise InputError("would be empty: a drawing holds the paths of points. Choose some, as in points/P", file=path)
    write_dxf(path, curves, shown.length if shown else "m")
