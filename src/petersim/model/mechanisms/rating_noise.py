"""Ratings have a fresh normal error each time they are looked at."""

import numpy as np

from petersim.kernels.by_firm import with_error
from petersim.model.mechanism import Mechanism
from petersim.model.pool import Pool


class RatingNoise(Mechanism):
    def rate(self, pool: Pool, ratings: np.ndarray) -> np.ndarray:
        error = self.luck.normal("rating_noise", pool.people)
        return with_error(ratings, error, pool.bounds, self.numbers.rating_noise)
