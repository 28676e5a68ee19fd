"""A real firm's rule, in which a better rating raises the odds of promotion but doesn't decide."""

import numpy as np

from petersim.kernels.by_firm import mean_and_sd, z_scores
from petersim.model.pool import Pool
from petersim.model.strategy import Strategy

LOGISTIC_SD = np.pi / np.sqrt(3)


class ByOdds(Strategy):
    def score(self, pool: Pool) -> np.ndarray:
        """Add logistic noise to the rating, so that the chance of promotion is logistic in it."""
        log_odds = pool.people.each(np.log(self.numbers.promotion_by_rating[:, pool.level - 1]))
        draw = self.random.uniform("promotion", pool.people)
        rating, rest = z_scores(pool.performance, pool.bounds), np.log(draw / (1 - draw) + 1e-300)
        if self.numbers.promotion_insight.any():
            insight = pool.people.each(self.numbers.promotion_insight)
            rest = np.sqrt(1 - insight**2) * rest + insight * LOGISTIC_SD * _missed(pool, rating)
        return log_odds * rating + rest


def _missed(pool: Pool, rating: np.ndarray) -> np.ndarray:
    """Return the part of true performance that the rating does not show, in SDs."""
    true = z_scores(pool.true_performance, pool.bounds)
    shown = pool.people.each(mean_and_sd(true * rating, pool.bounds)[0])
    return z_scores(true - shown * rating, pool.bounds)
