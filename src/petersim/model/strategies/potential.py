"""An assessment of fit to the next role, whose correlation with the truth is `validity`."""

import numpy as np

from petersim.kernels.by_firm import blurred
from petersim.model.pool import Pool
from petersim.model.strategy import Strategy


class Potential(Strategy):
    looks_ahead = True

    def score(self, pool: Pool) -> np.ndarray:
        error = self.random.normal("assessment", pool.people)
        return pool.favoured(
            blurred(pool.next_performance, error, pool.bounds, self.numbers.validity)
        )
