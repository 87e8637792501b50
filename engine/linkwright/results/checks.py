"""One line of the cross-check, and how it is stored."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from linkwright.numerics.series import Block, Series, scalar

UNCHECKED = "unchecked"  # SOLVER/unchecked fails by the time for which the run went on without that solver


class Check(NamedTuple):
    """How far one quantity is off. `units` is "1" where the error is a share of the quantity's peak."""

    path: str
    error: float
    tolerance: float
    units: str = "1"

    @property
    def passed(self) -> bool:
        return bool(self.error <= self.tolerance)


def share_of(check: Check) -> float:
    """The error over the tolerance; infinite if it is unknown, or if none is allowed."""
    if check.tolerance and not math.isnan(check.error):
        return check.error / check.tolerance
    return 0.0 if check.passed else math.inf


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
