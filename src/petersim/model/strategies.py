"""Who is promoted. A score rates a pool; a selection turns a pool into the positions chosen."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from petersim.model.pool import Pool
from petersim.model.top_k import top_k
from petersim.model.twister import Twister

Score = Callable[[Pool], np.ndarray]
Selection = Callable[[Pool, int], np.ndarray]
TenureCap = Callable[[np.ndarray], float]


def merit(pool: Pool) -> np.ndarray:
    return pool.performance


def seniority(pool: Pool) -> np.ndarray:
    return pool.tenure


def worst(pool: Pool) -> np.ndarray:
    return -pool.performance


@dataclass(frozen=True)
class Hybrid:
    alpha: float
    cap: TenureCap

    def __call__(self, pool: Pool) -> np.ndarray:
        """alpha * performance + (1 - alpha) * min(1, tenure / cap), in place for speed."""
        score = pool.tenure
        score /= self.cap(score) or 1.0  # a cap of 0 years: any tenure at all counts in full
        np.minimum(score, 1.0, out=score)
        score *= 1 - self.alpha
        score += self.alpha * pool.performance
        return score


def tenure_cap(setting: float | str) -> TenureCap:
    if setting == "adaptive":
        return lambda tenure: float(tenure.max())
    if isinstance(setting, str):
        return lambda tenure: float(np.percentile(tenure, int(setting[1:])))
    return lambda _: setting


@dataclass(frozen=True)
class Potential:
    """An assessment of fit to the next role whose correlation with the truth is `validity`."""

    validity: float
    stream: np.random.Generator

    def __call__(self, pool: Pool) -> np.ndarray:
        fit = pool.next_performance
        error = fit.mean() + fit.std() * self.stream.standard_normal(fit.size)
        blur = math.sqrt(1 - self.validity**2)
        # The last term keeps the pool's mean, so that a gate's threshold reads as a performance.
        return self.validity * fit + blur * error + (1 - self.validity - blur) * fit.mean()


@dataclass(frozen=True)
class Highest:
    score: Score

    def __call__(self, pool: Pool, seats: int) -> np.ndarray:
        return top_k(self.score(pool), seats)


@dataclass(frozen=True)
class Random:
    twister: Twister

    def __call__(self, pool: Pool, seats: int) -> np.ndarray:
        return self.twister.shuffled_tail(len(pool), seats)


@dataclass(frozen=True)
class Gated:
    """Those at or above the threshold first. The rest follow by `below`, or stay (a hard gate)."""

    score: Score
    threshold: float
    below: Score | None

    def __call__(self, pool: Pool, seats: int) -> np.ndarray:
        scores = self.score(pool)
        passed = scores >= self.threshold
        left = seats - np.count_nonzero(passed)
        if left <= 0:
            return top_k(scores, seats)
        if self.below is not None:
            others = np.flatnonzero(~passed)
            passed[others[top_k(self.below(pool)[others], left)]] = True
        return np.flatnonzero(passed)
