"""Transfer and reliability: an ordered probit with a lasting part for each person and level.

A rating is that part plus a year's noise. Along each career, what is known of the lasting part is
kept as a mean and a variance, and updated by every grade, and by being promoted or passed over.
So whatever promotion owes to recorded ratings drops out, and what it owes to managers' own
knowledge is estimated.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from petersim.estimates.belief import Belief
from petersim.estimates.posterior import Normal, Prior, squares
from petersim.estimates.reviews import Reviews, career_of
from petersim.estimates.sequences import is_first

# In SDs of lasting performance among unselected people.
PRIORS = {
    "transfer": Prior(0.3, 1.0, 0.12),
    "reliability": Prior(0.0, 1.5, 0.15),  # as a logit
    "persistence": Prior(0.95, 0.1),  # of the lasting part, over a year
    "curve_mean": Prior(0.0, 2.0, 1.5),  # of a level's people
    "curve_spread": Prior(0.0, 0.2, 0.1),  # of their ratings; a logarithm, like every spread
    "veteran_mean": Prior(0.0, 0.3, 0.2),  # beyond that, of those whose way in is not seen
    "veteran_spread": Prior(0.0, 0.2, 0.1),
    "hired_mean": Prior(0.0, 0.5, 0.5),  # of outside hires
    "novice": Prior(0.0, 0.3),  # what a hire's first rating gains
    # Two probits: a base, a shift where no rating counts (as just after a promotion), and
    # weights on the last grade, the mean grade, and all that the ratings say. What they miss has a
    # share of that last weight: it is private knowledge.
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
ENDLESS = 8.0  # SDs
NUDGE = 1e-6
CHUNK = 2000  # careers at a time, so that memory stays small


@dataclass(frozen=True)
class Group:
    """Careers that pass through the same levels, longest first."""

    levels: slice
    years: list[Reviews]  # everyone's first, the second of those who have one, and so on


def lasting_of(reviews: Reviews, n_levels: int) -> Normal:
    prior, groups = Normal.of(PRIORS, n_levels), list(_groups(reviews))

    def likelihood(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Each career's slope comes from nudging the numbers that it depends on, all at once."""
        height, slope, information = 0.0, np.zeros(values.size), np.zeros((values.size,) * 2)
        for group in groups:
            own = np.unique([places[group.levels] for places in prior.places.values()])
            nudged = np.tile(values, (own.size + 1, 1))
            nudged[np.arange(1, own.size + 1), own] += NUDGE
            numbers = {name: nudged[:, at] for name, at in prior.places.items()}
            heights = Walk(group, numbers).log_likelihoods()
            slopes = (heights[1:] - heights[0]) / NUDGE
            height += heights[0].sum()
            slope[own] += slopes.sum(axis=1)
            information[np.ix_(own, own)] += squares(slopes)
        return height, slope, information

    return prior.given(likelihood)[0]


def _groups(reviews: Reviews) -> Iterator[Group]:
    starts = np.flatnonzero(is_first(career_of(reviews)))
    lengths = np.diff(starts, append=reviews.year.size)
    lowest, highest = reviews.level[starts], reviews.level[starts + lengths - 1]
    for low, high in set(zip(lowest.tolist(), highest.tolist(), strict=True)):
        own = np.flatnonzero((lowest == low) & (highest == high))
        own = own[np.argsort(-lengths[own], kind="stable")]
        for some in np.array_split(own, -(-own.size // CHUNK)):
            rows = (starts[some[lengths[some] > year]] + year for year in range(lengths[some[0]]))
            years = [Reviews(*(column[at] for column in vars(reviews).values())) for at in rows]
            yield Group(slice(low, high + 1), years)


class Walk:
    """Along a group's careers. An array has a row per set of numbers, and a column per career."""

    def __init__(self, group: Group, numbers: dict[str, np.ndarray]) -> None:
        self.group, self.numbers, self.now = group, numbers, group.years[0]
        hired, of = self.now.is_hired, self.of
        stranger = of("hired_mean") * (group.levels.start > 0)
        self.known = Belief(
            np.where(hired, stranger, of("curve_mean") + of("veteran_mean")),
            np.where(hired, 1.0, np.exp(2 * of("veteran_spread"))),
        )
        self.total = self.count = np.zeros(hired.size)  # of the scores at this level

    def of(self, name: str) -> np.ndarray:
        levels = self.group.levels
        if PRIORS[name].own and levels.stop > levels.start + 1:
            return self.numbers[name][:, self.now.level]
        return self.numbers[name][:, levels.start, None]

    def log_likelihoods(self) -> np.ndarray:
        heights, top = np.zeros(self.known.mean.shape), self.numbers["transfer"].shape[1] - 1
        for year, now in enumerate(self.group.years):
            self.now = now
            if year:
                self.carry()
            self.see_grade(self.of("novice") * now.is_new if year == 0 else 0.0)
            self.see_event("exit", now.is_watched, now.leaves)
            self.see_event("promotion", now.is_watched & ~now.leaves & (now.level < top), now.rises)
            heights[:, : now.level.size] += np.log(self.known.chance)
        return heights

    def carry(self) -> None:
        now, kept = self.now, self.of("persistence")
        if now.is_new.any():
            kept = kept * np.where(now.is_new, self.numbers["transfer"][:, now.level - 1], 1)
        self.known.carry(now.level.size, kept)
        self.total, self.count = (
            v[: now.level.size] * ~now.is_new for v in (self.total, self.count)
        )

    def see_grade(self, bonus: np.ndarray | float) -> None:
        from scipy.special import expit

        now, of = self.now, self.of
        self.score = np.where(now.counts, now.score, 0)
        self.total, self.count = self.total + self.score, self.count + now.counts
        # What is true of a person this year: the part that lasts, and the part that drifts.
        true = np.minimum(expit(of("reliability")) / of("persistence"), 0.99)
        self.signal, self.noise, self.scale = np.sqrt(true), 1 - true, np.exp(of("curve_spread"))
        if now.counts.any():
            centre = self.signal * of("curve_mean") - bonus
            low = centre + self.scale * np.where(now.counts, now.low, -ENDLESS)
            high = centre + self.scale * np.where(now.counts, now.high, ENDLESS)
            self.known.see_between(low, high, self.signal, self.noise)

    def see_event(self, event: str, is_open: np.ndarray, happens: np.ndarray) -> None:
        if not is_open.any():
            return
        known, of = self.known, self.of
        by_grade, by_record = of(f"{event}_by_grade"), of(f"{event}_by_record")
        standing = known.mean - of("curve_mean")
        lead = of(event) + by_grade * self.score + by_record * standing
        if (name := f"{event}_by_mean") in PRIORS:
            lead += of(name) * self.total / np.maximum(self.count, 1)
            by_grade = by_grade + of(name) / (self.count + 1)
        weight, noise = of(f"{event}_private") * by_record, np.ones(1)
        # Private knowledge then shows only in later ratings, and not in the shape of this curve.
        lead *= np.sqrt(1 + weight**2 * known.variance)
        if not self.now.counts.all():  # there was a grade, even if it is not known here
            unseen = by_grade * ~self.now.counts / self.scale
            lead += unseen * self.signal * standing + of(f"{event}_unrated") * ~self.now.counts
            weight, noise = weight + unseen * self.signal, 1 + unseen**2 * self.noise
        side = np.where(happens, 1, -1) * is_open
        known.see_above(side * lead + ENDLESS * ~is_open, side * weight, noise)
