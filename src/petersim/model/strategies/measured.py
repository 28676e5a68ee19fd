"""A real firm's rule, in which a better rating raises the odds and settles nothing."""

import numpy as np

from petersim.model.pool import Pool
from petersim.model.standing import standing
from petersim.model.strategy import Strategy


class ByOdds(Strategy):
    def score(self, pool: Pool) -> np.ndarray:
        """With logistic luck, the chance of passing any bar is a logistic function of rating."""
        pull = pool.people.each(np.log(self.numbers.promotion_by_rating[:, pool.level - 1]))
        luck = self.luck.uniform("promotion", pool.people)
        return pull * standing(pool.performance, pool.people) + np.log(luck / (1 - luck) + 1e-300)
