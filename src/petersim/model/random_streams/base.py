"""What the model asks of chance."""

from abc import ABC, abstractmethod

import numpy as np

from petersim.kernels import philox
from petersim.kernels.streams import digest, normal_from
from petersim.model.agents import People
from petersim.model.firms import Firms
from petersim.model.organisation import Organisation
from petersim.model.random_streams.hazards import ExitHazards
from petersim.model.skills import Skills

TENURE_JITTER = 5


class RandomStreams(ABC):
    """Of a batch of firms. Positions are among the rows of all of them."""

    def __init__(self, firms: Firms) -> None:
        self.config, self.numbers, self.seeds = firms.config, firms.numbers, firms.seeds
        self._skills, self._hazards = Skills(firms), ExitHazards(firms)
        self._keys: dict[str, np.ndarray] = {}

    def keyed_uniform(self, purpose: str, people: People, attempt: int = 0) -> np.ndarray:
        """A function of seed, purpose, person and step. New mechanisms draw so in every world."""
        ids, bounds, names, step = people
        return philox.uniform(self._key(purpose), bounds, names, ids, step, attempt)

    def keyed_normal(self, purpose: str, people: People) -> np.ndarray:
        ids, bounds, names, step = people
        return normal_from(philox.words(self._key(purpose), bounds, names, ids, step, 0))

    @abstractmethod
    def uniform(self, purpose: str, people: People) -> np.ndarray: ...

    @abstractmethod
    def normal(self, purpose: str, people: People) -> np.ndarray: ...

    @abstractmethod
    def skills(self, newcomers: People) -> np.ndarray: ...

    @abstractmethod
    def tenure(self, founders: People, low: int, high: int) -> np.ndarray:
        """Whole years from low to high, give or take `TENURE_JITTER`."""

    @abstractmethod
    def leavers(self, org: Organisation, level: int) -> np.ndarray:
        """Their positions in the level's roster."""

    @abstractmethod
    def lottery(self, candidates: People, seats: np.ndarray) -> np.ndarray:
        """The winners' positions."""

    @abstractmethod
    def outside_seats(self, org: Organisation, level: int, share: np.ndarray) -> np.ndarray:
        """How many of the level's vacancies go outside."""

    @abstractmethod
    def applicants(self, seats: People, attempt: int) -> np.ndarray:
        """The skills of one applicant for each seat."""

    def _key(self, purpose: str) -> np.ndarray:
        if purpose not in self._keys:
            keys = b"".join(digest(seed, f"keyed/{purpose}")[:8] for seed in self.seeds)
            self._keys[purpose] = np.frombuffer(keys, "<u8").astype(np.uint64)
        return self._keys[purpose]
