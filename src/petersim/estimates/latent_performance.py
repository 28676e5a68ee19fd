"""The Gaussian posterior of each person's latent performance, by assumed-density filtering.

This is a Kalman filter whose observations are only bounds. Performance is x ~ N(m, v), and
y = w * x + noise is seen to lie between two edges. Let s be the SD of y, and a and b the edges in
SDs from its mean. With the normal density phi and distribution function Phi,

    P = Phi(b) - Phi(a)
    shift = (phi(a) - phi(b)) / P
    m' = m + (w * v / s) * shift
    v' = v - (w * v / s) ** 2 * (shift ** 2 + (b * phi(b) - a * phi(a)) / P)

These are the exact moments of the posterior, which is then taken to be Gaussian again. See Minka
(2001), Expectation Propagation for Approximate Bayesian Inference, on assumed-density filtering.
"""

from dataclasses import dataclass

import numpy as np

from petersim.estimates.reviews import normal_density

MIN_VARIANCE, MIN_PROBABILITY = 1e-3, 1e-60


@dataclass
class LatentPerformance:
    """Arrays have a row for each set of parameters, and a column for each career."""

    mean: np.ndarray
    variance: np.ndarray
    likelihood: np.ndarray | float = 1.0  # This is the probability of this year's observations.

    def predict(self, n_careers: int, correlation: np.ndarray) -> None:
        """Move on a year, keeping only the first `n_careers`, since the others have ended."""
        self.mean, self.likelihood = correlation * self.mean[:, :n_careers], 1.0
        variance = 1 + correlation**2 * (self.variance[:, :n_careers] - 1)
        self.variance = np.maximum(variance, MIN_VARIANCE)

    def condition_on_interval(
        self, low: np.ndarray, high: np.ndarray, weight: np.ndarray, noise_variance: np.ndarray
    ) -> None:
        """Observe that low < weight * performance + noise < high."""
        from scipy.special import ndtr

        sd = np.sqrt(weight**2 * self.variance + noise_variance)
        low, high = ((edge - weight * self.mean) / sd for edge in (low, high))
        side = np.where(low[0] > 0, -1, 1)  # `ndtr` is precise only in the left tail.
        chance = side * (ndtr(side * high) - ndtr(side * low)) + MIN_PROBABILITY
        at_low, at_high = normal_density(low) / chance, normal_density(high) / chance
        self._update(chance, weight / sd, at_low - at_high, high * at_high - low * at_low)

    def condition_on_positive(
        self, predictor: np.ndarray, weight: np.ndarray, noise_variance: np.ndarray
    ) -> None:
        """Observe that predictor + weight * (performance - its mean) + noise > 0."""
        from scipy.special import ndtr

        sd = np.sqrt(weight**2 * self.variance + noise_variance)
        chance = ndtr(z := predictor / sd) + MIN_PROBABILITY
        shift = normal_density(z) / chance
        self._update(chance, weight / sd, shift, shift * z)

    def _update(
        self, chance: np.ndarray, weight: np.ndarray, shift: np.ndarray, edge_term: np.ndarray
    ) -> None:
        gain = weight * self.variance
        self.mean = self.mean + gain * shift
        self.variance = self.variance - gain**2 * (shift**2 + edge_term)
        self.likelihood = self.likelihood * chance
