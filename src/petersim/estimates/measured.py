"""What ratings show: transfer, reliability, and how promotion and leaving depend on them."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from petersim.estimates.firm import FEWEST_PEOPLE, Firm
from petersim.estimates.lasting import lasting_of
from petersim.estimates.log import Log
from petersim.estimates.posterior import Normal, Prior, logistic
from petersim.estimates.reviews import Reviews, rated_twice, reviews_of
from petersim.estimates.sequences import is_first

SCHEMA = {
    "name": pl.String,
    "level": pl.String,
    **dict.fromkeys(("value", "low", "high"), pl.Float64),
    "source": pl.String,
}
Row = tuple[str, str | None, float, float, float, str]

FEWEST_FOR_A_FIRM = 10  # promotions, exits, or people rated twice
MOST_PEOPLE = 40_000  # with more, chance would be the least of the errors
WIDEST = 1.5  # the correlation at which its error would be nil, as simulated firms show
ANYTHING = 1.6  # the width of an interval for transfer that rules out next to nothing
STALE = 0.9  # ratings with less noise than this leaves are copies, not fresh judgements
ODDS = {
    "base": Prior(-2.0, 2.0, 1.5),
    "rating": Prior(0.0, 3.0, 0.2),
    "tenure": Prior(0.0, 1.0),
    "is_new": Prior(0.0, 1.0),
}


def measured_of(firm: Firm, log: Log) -> pl.DataFrame:
    """With 95% intervals. A figure that the records can't give has no row."""
    rows: list[Row] = []
    if (reviews := reviews_of(firm)) is not None:
        rows += _lasting(firm, reviews, log)
        is_rated = reviews.is_watched & ~np.isnan(reviews.score)
        may_rise = is_rated & ~reviews.leaves & (reviews.level < len(firm.names) - 1)
        rows += _odds(firm, "promotion", reviews, may_rise, reviews.rises)
        rows += _odds(firm, "exit", reviews, is_rated, reviews.leaves)
    elif firm.ratings is not None:
        log.note("The ratings are not used: that needs a history, with ratings dated within it.")
    return pl.DataFrame(rows, SCHEMA, orient="row")


def _lasting(firm: Firm, reviews: Reviews, log: Log) -> list[Row]:
    if (every := -(-np.count_nonzero(is_first(reviews.person)) // MOST_PEOPLE)) > 1:
        log.note(f"Transfer and reliability are measured on one person in {every}.")
        reviews = reviews[np.cumsum(is_first(reviews.person)) % every == 0]
    n_levels, (before, after) = len(firm.names), rated_twice(reviews)
    level, step = reviews.level[before], reviews.level[after] - reviews.level[before]
    promoted = np.bincount(level[step == 1], minlength=n_levels)
    stayed = np.unique(reviews.person[before][step == 0] * n_levels + level[step == 0])
    stayed = np.bincount(stayed % n_levels, minlength=n_levels)
    if stayed.sum() < FEWEST_FOR_A_FIRM:
        log.note(
            "This export can't say how reliable its ratings are, nor how far performance carries "
            "over a promotion: too few people have two ratings that differ from others'. Export "
            "three years of ratings or more."
        )
        return []
    found = lasting_of(reviews, n_levels)
    source = "{} people with two ratings at one level"
    rows = list(_rows(firm, "reliability", found, "reliability", _share, stayed, source))
    kept = found.estimate("persistence", stayed)
    if rows[0][2] / kept.value > STALE:
        log.warn(
            "Ratings hardly ever change from year to year, as if they were copied forward. Then "
            "transfer and reliability are both too high: export each year's own rating."
        )
    elif kept.high < 0.98:
        log.note(
            f"Performance drifts even without a promotion: {kept.value:.0%} of it lasts from one "
            "year to the next. Transfer is measured net of that, but a run has no such drift."
        )
    if promoted.sum() < FEWEST_FOR_A_FIRM:
        log.note(
            "This export can't say how far performance carries over a promotion: fewer than "
            f"{FEWEST_FOR_A_FIRM} people were rated before one, and again a year or more after it."
        )
        return rows
    source = "{} promotions with a rating before and after"
    transfer = list(_rows(firm, "transfer", found, "transfer", _correlation, promoted, source))
    if transfer[0][4] - transfer[0][3] > ANYTHING:
        log.note(
            "This export can't say how far performance carries over a promotion: its ratings "
            "leave nearly every answer open."
        )
        return rows
    return [*transfer, *rows]


def _share(logits: np.ndarray) -> np.ndarray:
    return (1 / (1 + np.exp(-logits))).clip(0.01, 1)


def _correlation(values: np.ndarray) -> np.ndarray:
    """Its error shrinks towards -1 and 1, if less than in Fisher's z. So the interval leans."""
    value, error = values[0].clip(-1, 1), values[2] - values[0]
    reach = error * WIDEST / (WIDEST**2 - value**2) * np.array([0, -1, 1])
    return (WIDEST * np.tanh(np.arctanh(value / WIDEST) + reach)).clip(-1, 1)


def _odds(
    firm: Firm, event: str, reviews: Reviews, at_risk: np.ndarray, happens: np.ndarray
) -> Iterator[Row]:
    """Among people of the same level and tenure."""
    events = np.bincount(reviews.level[at_risk & happens], minlength=len(firm.names))
    if min(events.sum(), np.count_nonzero(at_risk & ~happens)) < FEWEST_FOR_A_FIRM:
        return
    served = np.log1p(reviews.tenure)
    columns = {
        "level": reviews.level,
        "rating": reviews.score.round(2),
        "tenure": (4 * np.nan_to_num(served, nan=2.0)).round() / 4 - 2,
        "is_new": reviews.is_new,
    }
    alike = (
        pl.DataFrame(columns | {"events": happens})
        .filter(at_risk)
        .group_by(*columns, maintain_order=True)
        .agg(pl.col("events").sum(), trials=pl.len())
    )
    cells = {column.name: column.to_numpy() for column in alike}
    counts = cells.pop("events").astype(float), cells.pop("trials").astype(float)
    prior = Normal.of(ODDS, len(firm.names))
    found, _ = prior.given(logistic(prior.design(base=1.0, **cells), *counts))
    source = f"{{}} {event}s in the year after a rating"
    yield from _rows(firm, f"{event}_by_rating", found, "rating", np.exp, events, source)


def _rows(
    firm: Firm,
    name: str,
    found: Normal,
    number: str,
    scale: Callable[[np.ndarray], np.ndarray],
    counts: np.ndarray,
    source: str,
) -> Iterator[Row]:
    """The firm's figure, and that of each level which has people enough."""
    whole = found.estimate(number, counts).through(scale)
    yield name, None, *whole, source.format(f"{counts.sum():,}")
    for at in np.flatnonzero(counts >= FEWEST_PEOPLE):
        own = found.estimate(number, np.eye(counts.size)[at]).through(scale)
        basis = source.format(f"{counts[at]:,}")
        yield name, firm.names[at], *own, f"{basis}, and the other levels"
