"""What is believed of some numbers, as a joint normal: before the records are seen, and after."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Z = 1.959964  # of a 95% interval
SETTLED = 0.02  # a gain in log-likelihood that moves nothing by more than a fifth of its error

# The log-likelihood at some values, its gradient, and the information.
Likelihood = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]


class Prior(NamedTuple):
    """Of a number that each level has. Through what they share, small levels borrow."""

    mean: float
    shared: float  # the SD of the part that all levels share
    own: float = 0.0  # and of each level's own part; without one, the firm has a single number


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def through(self, rising: Callable[[np.ndarray], np.ndarray]) -> "Estimate":
        return Estimate(*rising(np.array(self)).tolist())


@dataclass(frozen=True)
class Normal:
    mean: np.ndarray
    covariance: np.ndarray
    places: dict[str, np.ndarray]  # of each name's number, by level

    @staticmethod
    def of(priors: Mapping[str, Prior], n_levels: int) -> "Normal":
        sizes = [n_levels if prior.own else 1 for prior in priors.values()]
        covariance, places = np.zeros((sum(sizes),) * 2), {}
        for (name, prior), size, end in zip(priors.items(), sizes, np.cumsum(sizes), strict=True):
            block = slice(end - size, end)
            covariance[block, block] = prior.shared**2 + prior.own**2 * np.eye(size)
            places[name] = np.resize(np.arange(end - size, end), n_levels)
        return Normal(np.repeat([p.mean for p in priors.values()], sizes), covariance, places)

    def estimate(self, name: str, weights: np.ndarray) -> Estimate:
        """Of the mean over the levels, with these weights."""
        share = np.bincount(self.places[name], weights / weights.sum(), self.mean.size)
        value, error = share @ self.mean, Z * np.sqrt(share @ self.covariance @ share)
        return Estimate(value, value - error, value + error)

    def given(self, likelihood: Likelihood) -> tuple["Normal", float]:
        """Laplace's approximation, by Newton's method; and the log of the evidence."""
        precision = np.linalg.inv(self.covariance)

        def posterior(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            height, slope, information = likelihood(values)
            pull = precision @ (self.mean - values)
            return height - pull @ (self.mean - values) / 2, slope + pull, information + precision

        values = self.mean.astype(float)
        height, slope, information = posterior(values)
        assert np.isfinite(height)
        stride = 1.0
        for _ in range(60):
            step = np.linalg.solve(information, slope)
            if stride * (step @ slope) < 2 * SETTLED:
                values = values + stride * step
                break
            with np.errstate(all="ignore"):  # a step too far is simply not taken
                tried = posterior(values + stride * step)
            if tried[0] > height and np.isfinite(tried[2]).all():
                values, (height, slope, information) = values + stride * step, tried
                stride = min(1.0, 2 * stride)
            else:
                stride /= 3
        evidence = height - np.linalg.slogdet(self.covariance @ information)[1] / 2
        return Normal(values, np.linalg.inv(information), self.places), evidence

    def design(self, level: np.ndarray, **columns: np.ndarray | float) -> np.ndarray:
        """For a regression: each column is multiplied by the number of that name."""
        design = np.zeros((level.size, self.mean.size))
        for name, values in columns.items():
            design[np.arange(level.size), self.places[name][level]] = values
        return design


def squares(rows: np.ndarray) -> np.ndarray:
    """`rows @ rows.T`, without waking BLAS's threads, which would double the time of a fit."""
    return np.einsum("ij,kj->ik", rows, rows)


def logistic(design: np.ndarray, events: np.ndarray, trials: np.ndarray) -> Likelihood:
    def likelihood(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        odds = design @ values
        either = np.logaddexp(0, odds)
        chance = np.exp(odds - either)
        information = squares(design.T * np.sqrt(trials * chance * (1 - chance)))
        return events @ odds - trials @ either, (events - trials * chance) @ design, information

    return likelihood


def poisson(design: np.ndarray, events: np.ndarray, exposure: np.ndarray) -> Likelihood:
    def likelihood(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        expected = exposure * np.exp(rate := design @ values)
        height = events @ rate - expected.sum()
        return height, (events - expected) @ design, squares(design.T * np.sqrt(expected))

    return likelihood
