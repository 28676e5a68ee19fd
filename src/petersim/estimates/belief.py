"""A Kalman filter for observations that are only bounds: assumed-density filtering."""

from dataclasses import dataclass

import numpy as np

from petersim.estimates.reviews import density

LEAST_VARIANCE, NEXT_TO_NONE = 1e-3, 1e-60


@dataclass
class Belief:
    """About each person's lasting performance: a normal, refitted after every observation."""

    mean: np.ndarray
    variance: np.ndarray
    chance: np.ndarray | float = 1.0  # of what was seen this year

    def carry(self, size: int, kept: np.ndarray) -> None:
        """Into the next year, which the first so many careers have."""
        self.mean, self.chance = kept * self.mean[:, :size], 1.0
        self.variance = np.maximum(1 + kept**2 * (self.variance[:, :size] - 1), LEAST_VARIANCE)

    def see_between(
        self, low: np.ndarray, high: np.ndarray, weight: np.ndarray, noise: np.ndarray
    ) -> None:
        """Where weight * performance + noise fell."""
        from scipy.special import ndtr

        spread = np.sqrt(weight**2 * self.variance + noise)
        low, high = ((edge - weight * self.mean) / spread for edge in (low, high))
        side = np.where(low[0] > 0, -1, 1)  # the thin tail is exact on the left
        chance = side * (ndtr(side * high) - ndtr(side * low)) + NEXT_TO_NONE
        at_low, at_high = density(low) / chance, density(high) / chance
        self._update(chance, weight / spread, at_low - at_high, high * at_high - low * at_low)

    def see_above(self, lead: np.ndarray, weight: np.ndarray, noise: np.ndarray) -> None:
        """That lead + weight * (performance - its mean) + noise was above 0."""
        from scipy.special import ndtr

        spread = np.sqrt(weight**2 * self.variance + noise)
        chance = ndtr(lead := lead / spread) + NEXT_TO_NONE
        shift = density(lead) / chance
        self._update(chance, weight / spread, shift, shift * lead)

    def _update(
        self, chance: np.ndarray, weight: np.ndarray, shift: np.ndarray, bend: np.ndarray
    ) -> None:
        gain = weight * self.variance
        self.mean = self.mean + gain * shift
        self.variance = self.variance - gain**2 * (shift**2 + bend)
        self.chance = self.chance * chance
