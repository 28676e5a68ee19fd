"""Transfer and reliability are estimated here, with a latent ordered probit.

Each person has a latent performance x at their level, which is N(0, 1) among unselected people.
With e a new standard normal in each equation, it moves from one year to the next as

    x' = r * x + sqrt(1 - r ** 2) * e

where r is `persistence` in the same job, and `persistence * transfer` over a promotion. A grade
says between which two cut points (from `reviews.py`) a continuous rating y fell:

    y = sqrt(s) * x + sqrt(1 - s) * e,    s = reliability / persistence

So reliability is the correlation of y in two years running. Leaving and being promoted are two
probits, on the last grade, on what all ratings so far say of x, and on the part of x that ratings
miss. Selection on recorded ratings therefore drops out of the likelihood, and selection on
managers' private knowledge is estimated.

`latent_performance.py` integrates x out along each career, and `posterior.py` finds the
parameters. The ordered probit is that of McKelvey and Zavoina (1975), Journal of Mathematical
Sociology 4(1). `measured.py` reports the result, and docs/measuring.md shows how right it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from petersim.estimates.latent_performance import LatentPerformance
from petersim.estimates.posterior import Gaussian, Prior, gram
from petersim.estimates.reviews import Reviews, career_of
from petersim.estimates.sequences import is_first

# Means are in SDs of latent performance among unselected people.
PRIORS = {
    "transfer": Prior(0.3, 1.0, 0.12),
    "reliability": Prior(0.0, 1.5, 0.15),  # This is a logit.
    "persistence": Prior(0.95, 0.1),
    # Grades are relative to a level's people, who are selected. These two place their curve.
    "level_mean": Prior(0.0, 2.0, 1.5),
    "rating_log_sd": Prior(0.0, 0.2, 0.1),
    # An incumbent arrived before the records begin. Their mean is relative to the level's.
    "incumbent_mean": Prior(0.0, 0.3, 0.2),
    "incumbent_log_sd": Prior(0.0, 0.2, 0.1),
    "outside_hire_mean": Prior(0.0, 0.5, 0.5),
    "first_rating_bias": Prior(0.0, 0.3),
    # Each probit has an intercept, a shift for years without a usable rating, and weights on the
    # last grade, the mean grade and the whole record. The weight on what ratings miss is the
    # share `_private` of that on the record.
    "exit": Prior(-1.2, 1.0, 0.5),
    "exit_unrated": Prior(0.0, 1.0),
    "exit_by_grade": Prior(0.0, 0.5),
    "exit_by_record": Prior(0.0, 0.5),
    "exit_private": Prior(0.8, 0.4),
    "promotion": Prior(-2.0, 2.0, 1.0),
    "promotion_unrated": Prior(0.0, 1.0),
    "promotion_by_grade": Prior(0.4, 0.4),
    "promotion_by_mean": Prior(0.0, 1.0),
    "promotion_by_record": Prior(0.0, 1.0),
    "promotion_private": Prior(0.8, 0.5),
}
UNBOUNDED = 8.0  # A bound that is this many SDs away says nothing.
FINITE_DIFFERENCE_STEP = 1e-6
CHUNK = 2000  # Filtering this many careers at a time keeps memory small.


@dataclass(frozen=True)
class CareerGroup:
    """Careers that pass through the same levels, with the longest first."""

    levels: slice
    years: list[Reviews]  # These are everyone's first review, then every second one, and so on.


def estimate_transfer(reviews: Reviews, n_levels: int) -> Gaussian:
    """Fit the latent ordered probit, and return the posterior of the parameters in `PRIORS`.

    Each career's gradient is found by forward differences, for all parameters in one pass. The
    information is the sum of the outer products of those gradients (Berndt, Hall, Hall and
    Hausman 1974).
    """
    prior, groups = Gaussian.from_priors(PRIORS, n_levels), list(_groups(reviews))

    def likelihood(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        total, gradient, information = 0.0, np.zeros(values.size), np.zeros((values.size,) * 2)
        for group in groups:
            used = np.unique([indices[group.levels] for indices in prior.indices.values()])
            stepped = np.tile(values, (used.size + 1, 1))
            stepped[np.arange(1, used.size + 1), used] += FINITE_DIFFERENCE_STEP
            parameters = {name: stepped[:, at] for name, at in prior.indices.items()}
            log_likelihoods = CareerFilter(group, parameters).log_likelihoods()
            gradients = (log_likelihoods[1:] - log_likelihoods[0]) / FINITE_DIFFERENCE_STEP
            total += log_likelihoods[0].sum()
            gradient[used] += gradients.sum(axis=1)
            information[np.ix_(used, used)] += gram(gradients)
        return total, gradient, information

    return prior.condition_on(likelihood)


def _groups(reviews: Reviews) -> Iterator[CareerGroup]:
    starts = np.flatnonzero(is_first(career_of(reviews)))
    lengths = np.diff(starts, append=reviews.year.size)
    lowest, highest = reviews.level[starts], reviews.level[starts + lengths - 1]
    for low, high in set(zip(lowest.tolist(), highest.tolist(), strict=True)):
        own = np.flatnonzero((lowest == low) & (highest == high))
        own = own[np.argsort(-lengths[own], kind="stable")]
        for some in np.array_split(own, -(-own.size // CHUNK)):
            rows = (starts[some[lengths[some] > year]] + year for year in range(lengths[some[0]]))
            years = [Reviews(*(column[at] for column in vars(reviews).values())) for at in rows]
            yield CareerGroup(slice(low, high + 1), years)


class CareerFilter:
    """Follows a group's careers year by year, and adds up the likelihood of what happened.

    Arrays have a row for each set of parameters, and a column for each career.
    """

    def __init__(self, group: CareerGroup, parameters: dict[str, np.ndarray]) -> None:
        self.group, self.parameters, self.now = group, parameters, group.years[0]
        hired, value = self.now.is_hired, self.parameter
        hire_mean = value("outside_hire_mean") * (group.levels.start > 0)
        self.latent = LatentPerformance(
            np.where(hired, hire_mean, value("level_mean") + value("incumbent_mean")),
            np.where(hired, 1.0, np.exp(2 * value("incumbent_log_sd"))),
        )
        self.score_sum = self.score_count = np.zeros(hired.size)  # A promotion resets both.

    def parameter(self, name: str) -> np.ndarray:
        """Return a parameter's value at the level that each person holds this year."""
        levels = self.group.levels
        if PRIORS[name].level_sd and levels.stop > levels.start + 1:
            return self.parameters[name][:, self.now.level]
        return self.parameters[name][:, levels.start, None]

    def log_likelihoods(self) -> np.ndarray:
        """Return each career's log-likelihood under each set of parameters."""
        totals, top = np.zeros(self.latent.mean.shape), self.parameters["transfer"].shape[1] - 1
        for year, now in enumerate(self.group.years):
            self.now = now
            if year:
                self.predict()
            self.observe_grade(0.0 if year else self.parameter("first_rating_bias") * now.is_new)
            self.observe_event("exit", now.is_followed, now.leaves)
            may_rise = now.is_followed & ~now.leaves & (now.level < top)
            self.observe_event("promotion", may_rise, now.rises)
            totals[:, : now.level.size] += np.log(self.latent.likelihood)
        return totals

    def predict(self) -> None:
        """Carry latent performance into this year. Over a promotion, `transfer` applies."""
        now, correlation = self.now, self.parameter("persistence")
        if now.is_new.any():
            transfer = self.parameters["transfer"][:, now.level - 1]
            correlation = correlation * np.where(now.is_new, transfer, 1)
        self.latent.predict(now.level.size, correlation)
        self.score_sum = self.score_sum[: now.level.size] * ~now.is_new
        self.score_count = self.score_count[: now.level.size] * ~now.is_new

    def observe_grade(self, bias: np.ndarray | float) -> None:
        """Condition on this year's grade, which is `bias` higher than performance explains."""
        from scipy.special import expit

        now, value = self.now, self.parameter
        self.score = np.where(now.is_usable, now.score, 0)
        self.score_sum = self.score_sum + self.score
        self.score_count = self.score_count + now.is_usable
        # This year's true performance includes the part that will have drifted by next year.
        true_share = np.minimum(expit(value("reliability")) / value("persistence"), 0.99)
        self.signal, self.noise = np.sqrt(true_share), 1 - true_share
        self.scale = np.exp(value("rating_log_sd"))
        if now.is_usable.any():
            centre = self.signal * value("level_mean") - bias
            low = centre + self.scale * np.where(now.is_usable, now.low, -UNBOUNDED)
            high = centre + self.scale * np.where(now.is_usable, now.high, UNBOUNDED)
            self.latent.condition_on_interval(low, high, self.signal, self.noise)

    def observe_event(self, event: str, at_risk: np.ndarray, happens: np.ndarray) -> None:
        """Condition on whether an exit or a promotion happens to those who are at risk of it."""
        if not at_risk.any():
            return
        latent, value, is_unrated = self.latent, self.parameter, ~self.now.is_usable
        by_grade, by_record = value(f"{event}_by_grade"), value(f"{event}_by_record")
        standing = latent.mean - value("level_mean")
        predictor = value(event) + by_grade * self.score + by_record * standing
        if (name := f"{event}_by_mean") in PRIORS:
            predictor += value(name) * self.score_sum / np.maximum(self.score_count, 1)
            by_grade = by_grade + value(name) / (self.score_count + 1)
        weight, noise = value(f"{event}_private") * by_record, np.ones(1)
        # With this factor, private knowledge shows in later ratings but not in the probit's slope.
        predictor *= np.sqrt(1 + weight**2 * latent.variance)
        if is_unrated.any():  # Managers saw a grade even where the records have none to use.
            unseen = by_grade * is_unrated / self.scale
            predictor += unseen * self.signal * standing + value(f"{event}_unrated") * is_unrated
            weight, noise = weight + unseen * self.signal, 1 + unseen**2 * self.noise
        side = np.where(happens, 1, -1) * at_risk
        latent.condition_on_positive(side * predictor + UNBOUNDED * ~at_risk, side * weight, noise)
