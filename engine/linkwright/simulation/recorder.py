"""Turns the rigid solvers' samples into datasets, and keeps what the checks and notes need of them."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import numpy as np

from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs
from linkwright.numerics.series import Block
from linkwright.simulation.crosscheck import Tally
from linkwright.simulation.histories.datasets import rigid_block
from linkwright.simulation.histories.energy import account
from linkwright.simulation.notes.motion import (
    indeterminacy_notes,
)
from linkwright.solvers.analytic.assembly.assembly import Assembly


class Recorder:
    """`tally` holds the largest errors and values among the `samples` so far."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, self.tally, self.samples = assembly, Tally(), 0
        joints = (part for part in assembly.mechanism.parts if not isinstance(part, Drive))
        self._forces = {o.path for part in joints for o in part.outputs() if o.needs == Needs.FORCES}
        self._undecided = dict[str, int]()  # how many samples of each of those forces are NaN

    def add(self, motions: dict[str, Motion]) -> dict[str, Block]:
        """Count the next samples, and return the datasets of each solver that has any."""
        mechanism, blocks = self._assembly.mechanism, {}
        motions = {name: motion for name, motion in motions.items() if len(motion)}
        for name, motion in motions.items():
            energies = account(mechanism, motion, motion.forces) if motion.forces else None
            self.tally.audit(mechanism, name, motion, energies)
            blocks[name] = rigid_block(self._assembly, name, motion, energies)
        if len(blocks) == 2:
            both = min(map(len, motions.values()))
            self.tally.compare(*(_first(blocks[name], both) for name in ("physics", "analytic")))
        longest = max(motions, key=lambda name: len(motions[name]))
        self.tally.follow_input(mechanism, motions[longest])
        self._count(blocks[longest], len(motions[longest]))
        return blocks

    def _count(self, block: Block, count: int) -> None:
        self.samples += count
        for path, series in block.items():
            if path in self._forces and (blank := np.isnan(series.values)).any():
                self._undecided[path] = self._undecided.get(path, 0) + int(blank.reshape(count, -1)[:, 0].sum())

    def notes(self) -> Iterator[str]:
        return indeterminacy_notes(self._assembly, self._undecided, self.samples)

    def save(self) -> dict[str, Any]:
        return {"samples": self.samples, "tally": asdict(self.tally), "undecided": dict(self._undecided)}

    def restore(self, state: dict[str, Any]) -> None:
        self.samples, self.tally = state["samples"], Tally(**deepcopy(state["tally"]))
        self._undecided = dict(state["undecided"])


def _first(block: Block, count: int) -> Block:
    return {path: series._replace(values=series.values[:count]) for path, series in block.items()}
