"""Who leaves, who joins from outside, and how skills drift on the job."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from petersim.model.organisation import Organisation
from petersim.model.primitives import perform
from petersim.model.top_k import top_k
from petersim.model.twister import Twister

ExitCount = Callable[[Fraction, int], int]
Leavers = Callable[[Organisation, int, int], np.ndarray]


def floor_exits(rate: Fraction, size: int) -> int:
    return rate.numerator * size // rate.denominator


@dataclass(frozen=True)
class StochasticExits:
    """0.3 exits is one exit three times in ten."""

    stream: np.random.Generator

    def __call__(self, rate: Fraction, size: int) -> int:
        whole, rest = divmod(rate.numerator * size, rate.denominator)
        return whole + (self.stream.random() < rest / rate.denominator)


@dataclass(frozen=True)
class UniformLeavers:
    twister: Twister

    def __call__(self, org: Organisation, level: int, count: int) -> np.ndarray:
        return self.twister.sample(org.rosters[level].size, count)


@dataclass(frozen=True)
class TiltedLeavers:
    """Draws leavers with weights exp(by_tenure * tenure + by_performance * performance)."""

    by_tenure: float
    by_performance: float
    stream: np.random.Generator
    uniform: UniformLeavers

    def __call__(self, org: Organisation, level: int, count: int) -> np.ndarray:
        # Drawn and set aside, so that the same people are hired as without this option.
        self.uniform(org, level, count)
        roster = org.rosters[level]
        tilt = self.by_tenure * org.tenure(roster.ids) + self.by_performance * roster.performance
        # The top k after Gumbel noise are a weighted sample without replacement.
        return top_k(tilt + self.stream.gumbel(size=roster.size), count)


@dataclass(frozen=True)
class ExternalHiring:
    """Each vacancy goes outside with probability `share`, to the best of a few applicants."""

    share: float
    applicants: int
    stream: np.random.Generator

    def __call__(self, org: Organisation, level: int) -> None:
        count = int(self.stream.binomial(org.vacancies(level), self.share))
        hired = org.agents.reserve(count)
        rows, best = np.arange(count, dtype=np.int32), np.full(count, -1.0)
        for _ in range(self.applicants if count else 0):
            skills = self.stream.random(hired.shape)
            fit = perform(skills, rows, org.weights[level])
            hired[fit > best] = skills[fit > best]
            best = np.maximum(best, fit)
        org.hire(level, count)


@dataclass(frozen=True)
class SkillDrift:
    """Skills grow towards 1 as far as the role uses them; those it doesn't use fade."""

    learning: float
    decay: float

    def __call__(self, org: Organisation) -> None:
        for level, roster in org.rosters.items():
            weights, skills = org.weights[level], org.agents.skills.take(roster.ids, axis=0)
            gain = self.learning * weights * (1 - skills) - self.decay * (weights == 0) * skills
            org.change_skills(roster.ids, gain)
