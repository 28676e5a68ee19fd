"""How someone is rated against the others of their level."""

import numpy as np

from petersim.kernels.by_firm import mean_and_sd
from petersim.model.agents import People


def standing(ratings: np.ndarray, people: People) -> np.ndarray:
    """In SDs."""
    mean, sd = mean_and_sd(ratings, people.bounds)
    return (ratings - people.each(mean)) / people.each(np.where(sd > 0, sd, 1.0))
