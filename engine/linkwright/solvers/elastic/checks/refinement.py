"""What to do about an error that is too large: which of the step and the masses to refine, and how far."""

import math
from typing import NamedTuple

from linkwright.scenario.schema.elastic import MOST_MASSES, Elastic
from linkwright.solvers.elastic.elements.bars import DEFAULT_MASSES

_AIM = 0.5  # of the tolerance
_FACTORS = 1.5, 6.0  # by which one refinement shortens the step
_MOST_ROUNDS, _MOST_STEPS, _MOST_MASSES = 3, 2_000_000, 30  # of the solver's own accord
_CURABLE = 0.2  # of the error: what step or masses must cause, to be worth refining
_HELPED = 0.75  # of the error: a refinement that leaves more was of no use


class Discretization(NamedTuple):
    """The step, the masses on each elastic link, how often they were refined, and the excess that last led to it."""

    step: float
    masses: dict[str, int]
    rounds: int = 0
    excess: float = math.inf


class Shortfall(NamedTuple):
    """An error of `excess` times the tolerance, of which the step causes `step_share` and the masses the rest."""

    excess: float
    step_share: float

    def _finer(self, now: Discretization, most: float) -> Discretization:
        factor = min(max(math.sqrt(self.excess / _AIM), _FACTORS[0]), most) if self.excess < math.inf else 2.0
        masses = {name: min(math.ceil(count * math.sqrt(factor)), MOST_MASSES) for name, count in now.masses.items()}
        return Discretization(now.step / factor, masses, now.rounds + 1, self.excess)

    def refined(self, now: Discretization, settings: Elastic, duration: float) -> Discretization | None:
        """What to try next; None if that is stated in the scenario, or would take too long.

        Where the stated key seems at fault, the other is still tried for as long as it helps: the shares are only those
        of the lowest modes.
        """
        open_masses = any(settings.masses_on(name) is None for name in now.masses)
        curable = self.step_share * (settings.step is None) + (1 - self.step_share) * open_masses > _CURABLE
        if now.rounds == _MOST_ROUNDS or not (curable or self.excess < _HELPED * now.excess):
            return None
        step, masses, *_ = finer = self._finer(now, _FACTORS[1] if curable else 2.0)
        step = now.step if settings.step or duration / now.step * _FACTORS[0] > _MOST_STEPS else step
        masses = {name: settings.masses_on(name) or min(count, _MOST_MASSES) for name, count in masses.items()}
        if step == now.step and (masses == now.masses or 1 - self.step_share < _CURABLE):
            return None
        return finer._replace(step=min(now.step, max(step, duration / _MOST_STEPS)), masses=masses)

    def remedy(self, now: Discretization) -> str:
        """The keys to change, with values that should do."""
        step, masses, *_ = self._finer(now, math.inf)
        least = min(1 / self.excess, 0.5)  # a share that exceeds the tolerance alone, or else the greater
        keys = []
        if masses and 1 - self.step_share > least:
            keys.append(f"raise elastic.masses to {max(DEFAULT_MASSES, *masses.values())}")
        if self.step_share >= least:
            keys.append(f'shorten elastic.step to "{step:.2g} s"')
        return " and ".join(keys)
