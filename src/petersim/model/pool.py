"""The candidates for a level's vacancies, as a strategy sees them."""

import numpy as np

from petersim.model.organisation import Organisation


class Pool:
    """A level's people who are not blacklisted, in the firms that have `seats` to fill above it.

    Every array has a row per candidate, in order of id.
    """

    rng: np.random.Generator  # It is set only for users' strategies.

    def __init__(self, org: Organisation, level: int, seats: np.ndarray) -> None:
        self.org, self.level, self.step, self.seats = org, level, org.step, seats
        self.people, self.true_performance = org.among(level, seats, eligible=True)
        self.ids, self.bounds = self.people.ids, self.people.bounds
        self._measured = org.rating(self.ids, self.true_performance)
        self._seen: np.ndarray | None = None
        for mechanism in org.mechanisms:
            self._measured = mechanism.rate(org, self.people, self._measured)

    def __len__(self) -> int:
        return self.ids.size

    @property
    def performance(self) -> np.ndarray:
        """Return the candidates' performance as the choosers see it, with any error and bias."""
        if self._seen is None:
            self._seen = self.favoured(self._measured)
        return self._seen

    @performance.setter
    def performance(self, ratings: np.ndarray) -> None:  # A user may write `*=` on it.
        self._seen = ratings

    def favoured(self, ratings: np.ndarray) -> np.ndarray:
        """Return any ratings of the candidates with the choosers' biases added."""
        for mechanism in self.org.mechanisms:
            ratings = mechanism.favour(self.org, self.level, self.people, ratings)
        return ratings

    @property
    def tenure(self) -> np.ndarray:
        return self.org.tenure(self.ids)

    @property
    def next_performance(self) -> np.ndarray:
        """Return what each candidate's skills are truly worth one level up."""
        return self.org.next_fit(self.level, self.ids, self.seats)

    @property
    def delta(self) -> np.ndarray:
        """Return the true change in performance that promotion would bring, before training."""
        return self.next_performance - self.true_performance

    @property
    def skill_names(self) -> tuple[str, ...]:
        return self.org.skill_names

    @property
    def skills(self) -> np.ndarray:
        return self.org.agents.skills[self.ids]

    def skill(self, name: str) -> np.ndarray:
        """Return each candidate's value of the named skill, from 0 to 1."""
        if name not in self.skill_names:
            raise KeyError(f"no skill '{name}'; the skills are {', '.join(self.skill_names)}")
        return self.org.agents.skills[self.ids, self.skill_names.index(name)]
