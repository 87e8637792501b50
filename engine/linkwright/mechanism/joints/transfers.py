"""The shares of constraints' forces that other joints carry. Each solver adds them to its reactions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linkwright.mechanism.coordinates import COORDINATE
from linkwright.mechanism.lifts import LIFT, LiftTable
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.parts import Transfer
from linkwright.numerics.compiled import Records, Vectors, inline, record, records

_TRANSFER = record(
    **COORDINATE,  # the one that it is multiplied by, if it `varies`
    **LIFT,
    varies=np.bool_,
    source=np.int64,
    target=np.int64,
    axes=np.int64,
    signed=np.complex128,
    pressing=np.complex128,
    preload=np.float64,
)


def transfer_table(transfers: Sequence[Transfer], lifts: LiftTable) -> Records:
    rows = [transfer._asdict() | {"axes": transfer.body} for transfer in transfers]
    for row, transfer in zip(rows, transfers, strict=True):
        if times := transfer.times:
            row |= times._asdict() | lifts.fields(times.lift) | {"varies": True}
    return records(_TRANSFER, rows)


@inline
def transferred(transfer: Any, multiplier: Any, rotation: Any) -> Any:
    """What the target gains from the source's `multiplier`, when its axes are turned by `rotation`."""
    return rotation * (transfer.signed * multiplier + transfer.pressing * np.maximum(abs(multiplier), transfer.preload))


def add_transfers(transfers: Sequence[Transfer], motion: Motion, reactions: Vectors) -> None:
    """Complete `reactions` (reaction, time)."""
    for transfer in transfers:
        rotation = np.exp(1j * motion.angles[transfer.body, 0]) * (
            motion.of(transfer.times)[0] if transfer.times else 1
        )
        reactions[transfer.target] += transferred(transfer, reactions[transfer.source].real, rotation)
