"""A sweep as a spreadsheet: one row for each case."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from linkwright.errors import InputError
from linkwright.results.result import Result
from linkwright.results.storage.sheets import XLSX_CELLS, Sheet, write_csv, write_xlsx
from linkwright.results.summary import sweep as sweep_summary
from linkwright.results.sweeps.cases import Cases


def export_sweep(result: Result, path: Path) -> None:
    """Write the varied keys, the outcome and the key figures of every case, in the scenario's units."""
    cases, suffix = Cases(result), path.suffix.lower()
    if suffix == ".csv":
        write_csv(path, _sheet(cases))
    elif suffix != ".xlsx":
        raise InputError("cannot hold a sweep. Export it to .csv or .xlsx, or run one case for its drawing", file=path)
    elif cases.count * len(cases.columns) > XLSX_CELLS:
        raise InputError(f"would have more than the limit of {XLSX_CELLS:,} cells. Export to CSV", file=path)
    else:
        rows = [
            ("name", result.scenario.name),
            *sweep_summary.key_rows(cases),
            ("verdict", sweep_summary.verdict(cases)),
        ]
        summary = Sheet.of(dict(zip(("item of the sweep", "its value, as text"), zip(*rows, strict=True), strict=True)))
        write_xlsx(path, {"cases": _sheet(cases), "summary": summary})


def _sheet(cases: Cases) -> Sheet:
    scales, units = zip(*map(cases.shown, cases.columns), strict=True)
    names = (path.removeprefix("figures/") for path in cases.columns)

    def blocks() -> Iterator[Sequence[NDArray[Any]]]:
        for parts in zip(*map(cases.column, cases.columns), strict=True):
            yield [part * scale if part.dtype.kind == "f" else part for part, scale in zip(parts, scales, strict=True)]

    return Sheet(
        [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)], cases.count, blocks
    )
