"""Who is likelier to leave than the others of their level."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from petersim.kernels.traits import tenure_plus
from petersim.model.agents import People
from petersim.model.firms import Firms
from petersim.model.standing import standing
from petersim.spec.topics.measured import Curve

if TYPE_CHECKING:
    from petersim.model.organisation import Organisation


class ExitTilts:
    def __init__(self, firms: Firms) -> None:
        self.numbers, self.curves = firms.numbers, None
        self.by_rating = firms.agreed(lambda c: c.exit_by_rating != 1)
        if firms.agreed(lambda c: bool(c.exit_curve)):
            self.length = 2 + int(max(firms.each(lambda c: c.exit_curve[-1][0])))
            self.curves = np.concatenate(firms.each(lambda c: _logs(c.exit_curve, self.length)))

    def of(
        self, org: Organisation, level: int, people: People, performance: np.ndarray
    ) -> np.ndarray:
        """The logarithm of each person's weight."""
        numbers, joined, (ids, bounds, _, step) = self.numbers, org.agents.joined, people
        by_tenure, by_performance = numbers.exit_by_tenure, numbers.exit_by_performance
        tilt = tenure_plus(joined, ids, bounds, step, by_tenure, performance, by_performance)
        if self.curves is not None:
            first = people.each(self.length * np.arange(org.firms))
            tilt += self.curves.take(first + np.minimum(step - joined.take(ids), self.length - 1))
        if self.by_rating:
            rate = people.each(numbers.exit_chances[:, level - 1])
            pull = people.each(np.log(numbers.exit_by_rating[:, level - 1]))
            against = np.exp(-pull * standing(org.rating(ids, performance), people))
            tilt -= np.log(rate + (1 - rate) * against)  # so that it is the odds that multiply
        return tilt


@lru_cache(256)
def _logs(curve: Curve, length: int) -> np.ndarray:
    tenures, rates = np.transpose(curve)
    return np.log(np.interp(np.arange(length), tenures, rates))
