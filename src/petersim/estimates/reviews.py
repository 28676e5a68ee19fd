"""Careers and ratings as one table: a row for each person at each yearly review."""

from dataclasses import dataclass

import numpy as np

from petersim.estimates.careers import Arrays
from petersim.estimates.days import YEAR
from petersim.estimates.firm import Firm

MOST_GRADES = 20  # a finer scale is cut into so many equal classes
COMPRESSED = 0.7  # a variance of scores
LONG_MONTH = 31
LONG_YEAR = 12 * LONG_MONTH  # so that a date has the same place in every year


@dataclass(frozen=True)
class Reviews(Arrays):
    """Sorted by person, and then by year."""

    person: np.ndarray
    year: np.ndarray  # counted from the first review
    level: np.ndarray
    tenure: np.ndarray  # in years; NaN if unknown
    is_new: np.ndarray  # at this level for less than a year
    is_hired: np.ndarray  # since the review before, which is in the table too
    is_watched: np.ndarray  # the records cover the year that follows
    rises: np.ndarray  # in that year
    leaves: np.ndarray
    # A grade is a stretch of the normal curve: that of its level's people in that year.
    low: np.ndarray
    high: np.ndarray
    score: np.ndarray  # the mean of the stretch, standardised; NaN without a rating
    counts: np.ndarray  # as a judgement of their work at this level


def reviews_of(firm: Firm) -> Reviews | None:
    """Of several ratings in a year the last counts, if it was given at the level then held."""
    careers, ratings, period = firm.careers, firm.ratings, firm.period
    if careers is None or ratings is None or period is None:
        return None
    ratings = ratings[(ratings.day >= period.since - 1) & (ratings.day <= period.until)]
    if not ratings.day.size:
        return None
    days = review_days(ratings.day)
    changes, n_people = careers.changes, int(careers.changes.person.max()) + 1
    ratings = ratings[ratings.person < n_people]
    held = np.full((n_people, days.size), -1, np.int32)  # the change that stands
    for column, day in enumerate(days):
        at = careers.on(day)
        held[changes.person[at], column] = at
    level = np.where(held >= 0, changes.level[held], -1)
    grade = np.full(held.shape, np.nan, np.float32)
    year = np.searchsorted(days, ratings.day)
    is_current = ratings.day >= careers.arrivals()[held[ratings.person, year]]
    grade[ratings.person[is_current], year[is_current]] = ratings.grade[is_current]

    is_seen = (days <= period.until) & (careers.last_level_only | (days >= careers.moves_since - 1))
    is_reviewed = is_seen & ~np.isnan(grade).all(axis=0)
    if not is_reviewed.any():
        return None
    first, last = np.flatnonzero(is_reviewed)[[0, -1]]
    person, year = np.nonzero(level[:, first : last + 1] >= 0)
    year += first
    before, now, after = (level[person, year + offset] for offset in (-1, 0, 1))
    if not now.size:
        return None
    is_watched, is_new = is_seen[year + 1], before != now
    low, high, score = _on_the_curve(grade[person, year], now, year - first, is_new)
    # The first rating after a promotion may be for the job before.
    counts = ~np.isnan(score) & (~is_new | (before < 0) & _tell_apart(score[before < 0]))
    return Reviews(
        person,
        year - first,
        now,
        np.maximum(days[year] - careers.joined_by(held[person, year]), 0) / YEAR,
        is_new,
        (before < 0) & (year > first),
        is_watched,
        is_watched & (after > now),
        is_watched & (after < 0),
        low,
        high,
        score,
        counts,
    )


def review_days(rated: np.ndarray) -> np.ndarray:
    """One date in each year, that on which ratings are freshest, and a year more at each end."""
    dates = rated.astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    places = months.astype(np.int64) * LONG_MONTH + (dates - months).astype(np.int64)
    counts = np.bincount(places % LONG_YEAR, minlength=LONG_YEAR)
    options = (places.max() - np.arange(LONG_YEAR)) % LONG_YEAR  # a tie goes to the latest rating
    best = options[((options[:, None] - np.arange(LONG_YEAR)) % LONG_YEAR @ counts).argmin()]
    first, last = (-((best - place) // LONG_YEAR) for place in (places.min(), places.max()))
    month = (12 * np.arange(first - 1, last + 2) + best // LONG_MONTH).astype("datetime64[M]")
    start, end = (one.astype("datetime64[D]").astype(np.int64) for one in (month, month + 1))
    return np.minimum(start + best % LONG_MONTH, end - 1)


def _tell_apart(scores: np.ndarray) -> bool:
    """Many firms give most newcomers one grade."""
    scores = scores[~np.isnan(scores)]
    return bool(scores.size and scores.var() > COMPRESSED)


def _on_the_curve(
    grade: np.ndarray, level: np.ndarray, year: np.ndarray, is_new: np.ndarray
) -> np.ndarray:
    """The low end, the high end and the score of each grade."""
    from scipy.special import ndtri

    found, is_rated = np.full((3, grade.size), np.nan), ~np.isnan(grade)
    grade, level, year, is_new = (values[is_rated] for values in (grade, level, year, is_new))
    cell = level, year, _classes(grade, year)
    counts = np.zeros([int(index.max()) + 1 for index in cell])
    np.add.at(counts, cell, np.where(is_new, 0.01, 1))  # newcomers often get a default grade
    shares = _smoothed(counts)
    edges = ndtri(np.cumsum(np.insert(shares, 0, 0, axis=2), axis=2).clip(1e-12, 1 - 1e-12))
    means = -np.diff(density(edges)) / np.maximum(shares, 1e-12)
    spread = np.sqrt((shares * means**2).sum(axis=2, keepdims=True))
    scores = means / np.where(spread > 1e-3, spread, np.nan)  # one grade for all says nothing
    found[:, is_rated] = edges[..., :-1][cell], edges[..., 1:][cell], scores[cell]
    return found


def _classes(grade: np.ndarray, year: np.ndarray) -> np.ndarray:
    values, classes = np.unique(grade, return_inverse=True)
    if values.size <= MOST_GRADES:
        return classes
    for one in np.unique(year):  # whose scale may be its own
        own = grade[year == one]
        ascending = np.sort(own)
        middle = (ascending.searchsorted(own) + ascending.searchsorted(own, "right")) / 2
        classes[year == one] = MOST_GRADES * middle / own.size
    return classes


def _smoothed(counts: np.ndarray) -> np.ndarray:
    """The share of each grade by level and year, as a level's habit times a year's."""
    fitted = np.ones_like(counts)
    for _ in range(20):
        for axis in range(3):
            sums = fitted.sum(axis, keepdims=True)
            fitted *= counts.sum(axis, keepdims=True) / np.where(sums, sums, 1)
    return fitted / np.maximum(fitted.sum(axis=2, keepdims=True), 1e-12)


def density(z: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def career_of(reviews: Reviews) -> np.ndarray:
    """A number for each run of a person's years in which they only stay, or rise by one level."""
    step = np.diff(reviews.level, prepend=0)
    is_next = (np.diff(reviews.person, prepend=-1) == 0) & (np.diff(reviews.year, prepend=0) == 1)
    return np.cumsum(~is_next | (step < 0) | (step > 1))


def rated_twice(reviews: Reviews) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of rows: a rating that counts, and the next that does in the same career."""
    rows = np.flatnonzero(reviews.counts)
    is_pair = np.diff(career_of(reviews)[rows]) == 0
    return rows[:-1][is_pair], rows[1:][is_pair]
