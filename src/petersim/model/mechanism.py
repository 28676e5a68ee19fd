"""The seams of the step, at which mechanisms plug in."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from petersim.model.agents import People
from petersim.model.firms import Firms
from petersim.model.organisation import Organisation, Promoted
from petersim.model.pool import Pool
from petersim.model.random_streams import RandomStreams


class Mechanism:
    """Something that can be switched on. It overrides the seams that it needs.

    It reads a number as `self.numbers.key`, which has a row per firm, and a word or a switch as
    `self.config.key`.
    """

    # What it keeps about each person, in `agents.traits`. Tables of agents show those without a _.
    traits: ClassVar[Mapping[str, type]] = {}

    def __init__(self, firms: Firms, random: RandomStreams) -> None:
        self.config, self.numbers, self.random = firms.config, firms.numbers, random

    def join(self, org: Organisation, newcomers: People) -> None:
        """When founders or recruits arrive, before they take a seat."""

    def begin(self, org: Organisation) -> None:
        """At step 0, once everyone is seated."""

    def leave(self, org: Organisation) -> None:
        """After the exits by chance."""

    def recruit(self, org: Organisation, level: int) -> None:
        """Before a level's vacancies are filled from below."""

    def rate(self, org: Organisation, candidates: People, ratings: np.ndarray) -> np.ndarray:
        """A pool's performance, as it is measured."""
        return ratings

    def perceive(
        self, org: Organisation, ids: np.ndarray, performance: np.ndarray, *, before: bool = False
    ) -> np.ndarray:
        """Employees' performance as any other decision sees it; or that `before` a promotion."""
        return performance

    def interview(self, level: int, seats: People, attempt: int, fit: np.ndarray) -> np.ndarray:
        """The fit of an applicant for each seat, as it is judged."""
        return fit

    def favour(
        self, org: Organisation, level: int, candidates: People, ratings: np.ndarray
    ) -> np.ndarray:
        """Any rating of a pool, as those who choose from it read it."""
        return ratings

    def observe(self, pool: Pool, chosen: np.ndarray) -> None:
        """When the strategy has chosen these positions of the pool."""

    def respond(self, org: Organisation, promoted: Promoted) -> None:
        """After the step's promotions."""

    def demoted(self, org: Organisation, ids: np.ndarray) -> None:
        """After agents were moved down."""

    def welcome(self, org: Organisation, refills: Promoted) -> None:
        """After seats that a demotion opened are filled again."""

    def develop(self, org: Organisation) -> None:
        """At the end of the step, before hiring."""

    def work(self, org: Organisation, ids: np.ndarray, fit: np.ndarray) -> np.ndarray:
        """Employees' performance, from their fit to their level. Changes need `org.reassess`."""
        return fit

    def measure(self, org: Organisation) -> None:
        """When a step is over, step 0 included."""

    def report(self, org: Organisation) -> dict[str, np.ndarray]:
        """Its own results at the end, with a row per firm."""
        return {}
