"""A user's policy. It gets copies and checked moves, so a slip cannot corrupt the run."""

import numpy as np
from numpy.typing import ArrayLike

from petersim.kernels.streams import side_stream
from petersim.model.mechanism import Mechanism
from petersim.model.mechanisms.demotion import opened_seats, refill
from petersim.model.organisation import Organisation, Promoted


class OwnPolicy(Mechanism):
    def set_up(self) -> None:
        [seed] = self.firms.seeds  # Users' rules see one firm at a time.
        self.rule, self.stream = self.config.policy.build(), side_stream(seed, "policy")

    def respond(self, org: Organisation, promoted: Promoted) -> None:
        seen = Promoted(promoted.ids, org.rating_before(promoted))
        self.rule(OrganisationView(org, self.stream), seen)


class OrganisationView:
    """The `org` that a user's policy is given. docs/custom-rules.md describes it for users."""

    def __init__(self, org: Organisation, rng: np.random.Generator) -> None:
        self._org = org
        self.rng = rng
        self.step = org.step
        self.skill_names = org.skill_names
        self.n_levels = len(org.rosters)

    def roster(self, level: int) -> np.ndarray:
        """Return the ids of everyone at a level, in ascending order. The lowest level is 1."""
        return self._org.rosters[level].ids.copy()

    def level(self, ids: ArrayLike) -> np.ndarray:
        """Return the level of each of these employees."""
        return self._org.agents.level[self._employed(ids)].astype(int)

    def performance(self, ids: ArrayLike) -> np.ndarray:
        """Return the performance of each of these employees, with any error of rating."""
        return self._org.rating(self._employed(ids))

    def tenure(self, ids: ArrayLike) -> np.ndarray:
        """Return the number of steps since each of these employees joined."""
        return self._org.tenure(self._employed(ids))

    def skills(self, ids: ArrayLike) -> np.ndarray:
        """Return a row for each of these employees, with a column for each of `skill_names`."""
        return self._org.agents.skills[self._employed(ids)]

    def train(self, ids: ArrayLike, gain: ArrayLike) -> None:
        """Add `gain` (a number, one per skill, or a row per agent) to skills, within [0, 1]."""
        ids, order = self._distinct(ids)
        gain = np.broadcast_to(np.asarray(gain, float), (ids.size, len(self.skill_names)))
        if np.isnan(gain).any():
            raise ValueError("org.train was given NaN")
        self._org.train(ids, gain[order])

    def demote(self, ids: ArrayLike) -> np.ndarray:
        """Move agents down, blacklist them and refill their seats. Returns the refills' ids."""
        ids, _ = self._distinct(ids)
        if (self.level(ids) == 1).any():
            raise ValueError("org.demote was given an agent of level 1")
        opened = opened_seats(self._org, self._org.demote(ids))
        return np.unique(Promoted.merged([refill(self._org, *s) for s in opened]).ids)

    def _distinct(self, ids: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        distinct, order = np.unique(self._employed(ids), return_index=True)
        if distinct.size != np.size(ids):
            raise ValueError("an agent's id was given twice")
        return distinct, order

    def _employed(self, ids: ArrayLike) -> np.ndarray:
        ids, agents = np.asarray(ids).reshape(-1), self._org.agents
        if ids.size and ids.dtype.kind not in "iu":
            raise ValueError("expected agents' ids, such as promoted.ids[mask]")
        if ids.size and not (
            ids.min() > 0 and ids.max() <= agents.used[0] and agents.level[ids].all()
        ):
            raise ValueError("an id is not that of an employed agent")
        return ids.astype(np.int32)
