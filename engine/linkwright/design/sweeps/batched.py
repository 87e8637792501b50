"""The batched path of a kinematics-only sweep."""

from typing import Any

Batched = Any


def batched(*_: Any) -> None:
    return None
