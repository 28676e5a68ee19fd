"""How many seeds it takes for intervals to be as narrow as asked."""

import math

import numpy as np

from petersim.analysis.statistics import estimate

# Stopping on a spread that is small by luck gives intervals that are too narrow. Hence a first
# look at no fewer than these seeds, and few further looks, each aimed a little past its target.
FIRST_LOOK = 50
OVERSHOOT, MOST_GROWTH = 1.2, 8


def widest_margin(values: np.ndarray) -> float:
    """Return the largest half-width among the 95% intervals of the rows' means."""
    found = estimate(values)
    return float(np.fmax.reduce(found.ci_high - found.mean, initial=0.0))


def seeds_wanted(seeds: int, margin: float, precision: float) -> int:
    """Return the seeds to have at the next look, as a margin falls with their square root."""
    if margin <= precision:
        return seeds
    return math.ceil(
        seeds * min(MOST_GROWTH, OVERSHOOT * min(margin / precision, MOST_GROWTH) ** 2)
    )
