"""Selective demotion: reverse the promotions that went badly, and refill their seats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from petersim.model.organisation import Organisation, Promoted
from petersim.model.pool import Pool, Ratings
from petersim.model.quota import Quota
from petersim.model.top_k import top_k

Policy = Callable[[Organisation, Promoted], None]


@dataclass(frozen=True)
class Refill:
    """Fills seats opened by demotion, by performance whatever the strategy."""

    ratings: Ratings
    on_seated: Sequence[Policy] = ()

    def __call__(self, org: Organisation, level: int, seats: int) -> Promoted:
        pool = Pool(org, level - 1, self.ratings)
        promoted = org.promote(pool.level, pool.ids[top_k(pool.performance, seats)])
        for policy in self.on_seated:
            policy(org, promoted)
        return promoted


@dataclass(frozen=True)
class Demotion:
    tau: np.ndarray  # by the level promoted to
    cap: Quota
    refill: Refill

    def __call__(self, org: Organisation, promoted: Promoted) -> None:
        for level, seats in org.demote(self.failed(org, promoted)).items():
            self.fill(org, level, seats)

    def failed(self, org: Organisation, promoted: Promoted) -> np.ndarray:
        drop = promoted.performance_before - org.performance(promoted.ids)
        too_far = drop >= self.tau.take(org.agents.level.take(promoted.ids))
        return self.cap.admit(org.step, promoted.ids.compress(too_far), drop.compress(too_far))

    def fill(self, org: Organisation, level: int, seats: int) -> None:
        self.refill(org, level, seats)


class DemotionOfRefillsToo(Demotion):
    def fill(self, org: Organisation, level: int, seats: int) -> None:
        # This ends: whoever fails is blacklisted, so the pool shrinks.
        while seats:
            failed = self.failed(org, self.refill(org, level, seats))
            seats = org.demote(failed).get(level, 0)
