"""Whoever chooses favours their own circle. After Fetta et al. (2012).

Simplified: circles are fixed for life and stand in for a network, and in each step one member of
the level above, by lot, chooses for all its vacancies.
"""

from typing import ClassVar

import numpy as np

from petersim.kernels import traits
from petersim.model.agents import People
from petersim.model.mechanism import Mechanism
from petersim.model.organisation import Organisation
from petersim.model.pool import Pool


class Sponsors(Mechanism):
    traits: ClassVar = {"circle": np.int8}

    def join(self, org: Organisation, newcomers: People) -> None:
        draws = self.luck.keyed_uniform("circle", newcomers)
        circles = newcomers.each(self.numbers.sponsor_circles)
        org.agents.traits["circle"][newcomers.ids] = 1 + draws * circles

    def favour(self, pool: Pool, ratings: np.ndarray) -> np.ndarray:
        org, above = pool.org, pool.org.rosters[pool.level + 1]
        circle, lots = (
            org.agents.traits["circle"],
            self.luck.keyed_uniform(
                "sponsor", org.seats_named(pool.level + 1, np.ones(org.firms, np.int64))
            ),
        )
        favoured, occupied = np.zeros(org.firms, np.int8), above.sizes > 0  # nobody is of circle 0
        places = above.bounds[:-1] + (lots * above.sizes).astype(np.int64)
        favoured[occupied] = circle[above.ids[places[occupied]]]
        return traits.bonus(
            ratings, circle, pool.ids, pool.bounds, favoured, self.numbers.sponsor_bonus
        )
