"""The shares of constraints' forces that other joints carry. Each solver adds them to its reactions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linkwright.mechanism.parts import Transfer
from linkwright.numerics.compiled import Floats, Records, Vectors, inline, record, records

_TRANSFER = record(
    **{name: np.int64 if kind is int else np.complex128 for name, kind in Transfer.__annotations__.items()}
)


def transfer_table(transfers: Sequence[Transfer]) -> Records:
    return records(_TRANSFER, [transfer._asdict() for transfer in transfers])


@inline
def transferred(transfer: Any, multiplier: Any, rotation: Any) -> Any:
    """What the target gains from the source's `multiplier`, when its axes are turned by `rotation`."""
    return rotation * (transfer.signed * multiplier + transfer.pressing * abs(multiplier) + transfer.constant)


def add_transfers(transfers: Sequence[Transfer], angles: Floats, reactions: Vectors) -> None:
    """Complete `reactions` (reaction, time), for the bodies' `angles` (body, time)."""
    for transfer in transfers:
        rotation = np.exp(1j * angles[transfer.body])
        reactions[transfer.target] += transferred(transfer, reactions[transfer.source].real, rotation)
