"""One line of the cross-check, and how it is stored."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from linkwright.model.series import Block, Series, scalar


class Check(NamedTuple):
    """How far one quantity is off. `units` is "1" where the error is a share of the quantity's peak."""

    path: str
    error: float
    tolerance: float
    units: str = "1"

    @property
    def passed(self) -> bool:
        return bool(self.error <= self.tolerance)


def check_block(checks: Iterable[Check]) -> Block:
    """The datasets under /checks."""
    block: Block = {}
    for check in checks:
        block[f"checks/{check.path}/error"] = scalar(check.error, check.units, "largest error")
        block[f"checks/{check.path}/tolerance"] = scalar(check.tolerance, check.units, "tolerance")
        block[f"checks/{check.path}/passed"] = scalar(int(check.passed), "1", "1 if the error is within tolerance")
    return block


def stored_checks(data: Mapping[str, Series]) -> list[Check]:
    """The checks that `check_block` stored."""
    checks = []
    for path in data:
        if path.startswith("checks/") and path.endswith("/error"):
            group = path.removesuffix("/error")
            error, tolerance = data[path], data[f"{group}/tolerance"]
            checks.append(
                Check(group.removeprefix("checks/"), float(error.values), float(tolerance.values), error.units)
            )
    return checks
