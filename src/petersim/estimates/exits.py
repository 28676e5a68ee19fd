"""When people leave: by how long they have served, and in good and bad years."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from petersim.estimates.careers import Careers
from petersim.estimates.days import YEAR, Period
from petersim.estimates.firm import FEWEST_PEOPLE, Firm
from petersim.estimates.posterior import Normal, poisson
from petersim.estimates.sequences import following, is_last

# Classes of tenure, in years. One more holds those whose tenure is not known.
EDGES = np.array([0, 1, 2, 3, 4, 5, 7, 10, 13, 16, 20, 25, 30, 40])
MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2
MOST_COUNTS = 48
FEWEST_EXITS = 20  # for a curve
ROUGHNESS = (0.01, 0.05, 0.1, 0.2, 0.4)  # how far the log of the rate may move between classes
SWINGS = np.linspace(0.005, 0.995, 100)
USUAL_SWING = 0.2  # before the years are seen, a swing is half-normal with this SD


@dataclass(frozen=True)
class Exits:
    """Arrays by year, level and class of tenure. The last year ends with the period."""

    count: np.ndarray
    exposure: np.ndarray  # in person-years
    people: np.ndarray  # by level and class: the most that were there at one time

    @cached_property
    def curve(self) -> Normal | None:
        """The log of the rate, as a level's part plus a class's. The evidence sets how smooth."""
        count, exposure = (values[..., :-1].sum(axis=0) for values in (self.count, self.exposure))
        if count.sum() < FEWEST_EXITS or exposure.sum() < self.exposure.sum() / 2:
            return None
        n_levels, steps = len(count), np.arange(MIDDLES.size)
        places = {"level": np.arange(n_levels), "class": n_levels + steps}
        level, tenure = np.indices(count.shape).reshape(2, -1)
        design = np.hstack([np.eye(n_levels)[level], np.eye(steps.size)[tenure]])
        likelihood = poisson(design, count.ravel(), exposure.ravel())
        mean = np.repeat([np.log(count.sum() / exposure.sum()), 0], [n_levels, steps.size])
        fits = []
        for roughness in ROUGHNESS:
            covariance = 4 * np.eye(mean.size)
            covariance[n_levels:, n_levels:] = roughness**2 * (np.minimum.outer(steps, steps) + 1)
            fits.append(Normal(mean, covariance, places).given(likelihood))
        return max(fits, key=lambda fit: fit[1])[0]

    def relative_rates(self, error: np.ndarray | None = None) -> list[tuple[float, float]]:
        """Years served, and the rate then against the firm's mean, as far as people are seen.

        With a standard normal `error` for each class, it is one that the records allow.
        """
        if (curve := self.curve) is None:
            return []
        logs = curve.mean[at := curve.places["class"]]
        if error is not None:
            logs = logs + np.linalg.cholesky(curve.covariance[np.ix_(at, at)]) @ error
        exposure = self.exposure[..., :-1].sum(axis=(0, 1))
        rates = np.exp(logs) / np.average(np.exp(logs), weights=exposure)
        is_seen = self.people[:, :-1].sum(axis=0) >= FEWEST_PEOPLE
        rates = rates[is_seen].round(3).clip(0.001)
        return list(zip(MIDDLES[is_seen].tolist(), rates.tolist(), strict=True))

    def swing(self, quantiles: np.ndarray) -> np.ndarray:
        """Of the posterior of the SD of the log of a year's factor on every exit rate."""
        from scipy.special import gammaln, logsumexp

        count, exposure = self.count.sum(axis=2), self.exposure.sum(axis=2)
        expected = exposure @ (count.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-9))
        count, expected = count.sum(axis=1)[expected > 0], expected[expected > 0]
        # Negative binomial, with the mean summed out over five of its errors either way.
        shape = 1 / np.expm1(SWINGS**2)[:, None, None]
        error = np.sqrt(1 / shape / count.size + 1 / count.sum())
        mean = expected * np.exp(error * np.linspace(-5, 5, 41)[:, None])
        each = gammaln(count + shape) - gammaln(shape) - shape * np.log1p(mean / shape)
        each -= count * np.log1p(shape / mean)
        height = logsumexp(each.sum(axis=2), axis=1) + np.log(error.ravel())
        height -= (SWINGS / USUAL_SWING) ** 2 / 2
        below = np.cumsum(np.exp(height - height.max()))
        return np.interp(quantiles, np.append(0, below / below[-1]), np.linspace(0, 1, 101))


def exits_of(firm: Firm) -> Exits | None:
    """Of those who are there on each of many days, who is gone by the next."""
    careers, period = firm.careers, firm.period
    if careers is None or period is None or firm.tally.exits is None or not firm.tally.exits.any():
        return None
    changes = careers.changes
    ends = np.where(is_last(changes.person), np.inf, following(changes.day, np.inf))
    at = np.flatnonzero((changes.level >= 0) & (ends >= period.since) & (ends > changes.day))
    outs = np.flatnonzero((changes.level < 0) | is_last(changes.person))
    out = outs[outs.searchsorted(at)]
    gone = np.where(changes.level[out] < 0, changes.day[out], np.inf)
    start, end, level = changes.day[at], ends[at], changes.level[at].astype(int)
    joined = careers.joined_by(at)

    size = len(firm.names), EDGES.size
    count, exposure = np.zeros((2, max(1, round(period.years + 0.49)), size[0] * size[1]))
    people = np.zeros(count.shape[1])
    for day, later in pairwise(_days(careers, period)):
        held, middle = np.flatnonzero((start <= day) & (day < end)), (day + later) / 2
        served = (middle - joined[held]) / YEAR
        tenure = np.where(np.isnan(served), MIDDLES.size, EDGES[1:-1].searchsorted(served))
        cell, leaves = level[held] * EDGES.size + tenure, gone[held] <= later
        there, left = (np.bincount(cells, None, people.size) for cells in (cell, cell[leaves]))
        year = max(0, len(count) - 1 - int((period.until - middle) / YEAR))
        count[year] += left
        exposure[year] += (there - left / 2) * (later - day) / YEAR
        people = np.maximum(people, there)
    if not count.any():
        return None
    return Exits(count.reshape(-1, *size), exposure.reshape(-1, *size), people.reshape(size))


def _days(careers: Careers, period: Period) -> np.ndarray:
    if careers.snapshots is None:
        counts = min(MOST_COUNTS, max(1, round(12 * period.years)))
        return np.linspace(period.since - 1, period.until, counts + 1)
    days = careers.snapshots
    days = days[(days >= period.since - 1) & (days <= period.until)]
    return days[np.unique(np.linspace(0, days.size - 1, MOST_COUNTS + 1).round().astype(int))]
