"""The table `Fit.measured`: transfer, reliability, and the odds of promotion and exit by rating."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import polars as pl

from petersim.estimates.firm import FEWEST_PEOPLE, ObservedFirm
from petersim.estimates.log import Log, not_converged
from petersim.estimates.posterior import Gaussian, Prior, logistic
from petersim.estimates.reviews import Reviews, rated_twice, reviews_of
from petersim.estimates.sequences import is_first
from petersim.estimates.transfer import estimate_transfer

SCHEMA = {
    "name": pl.String,
    "level": pl.String,
    **dict.fromkeys(("value", "low", "high"), pl.Float64),
    "source": pl.String,
}
Row = tuple[str, str | None, float, float, float, str]

FEWEST_FOR_A_FIRM = 10  # A firm's figure takes this many promotions, exits or people rated twice.
MOST_PEOPLE = 40_000  # With more people, sampling error would be the least of the errors.
FISHER_BOUND = 1.5  # In simulated firms, transfer's error falls as if to vanish at this value.
USELESS_WIDTH = 1.6  # An interval for transfer that is this wide rules out next to nothing.
STALE = 0.9  # Ratings with a larger true share than this are copies, and not fresh judgements.
ODDS_PRIORS = {
    "intercept": Prior(-2.0, 2.0, 1.5),
    "rating": Prior(0.0, 3.0, 0.2),
    "tenure": Prior(0.0, 1.0),
    "is_new": Prior(0.0, 1.0),
}


def measured_of(firm: ObservedFirm, log: Log, n_parts: int = 1) -> pl.DataFrame:
    """Return what the ratings show, with 95% intervals, for the firm and for each level.

    The whole firm has a null level. A figure that the records cannot give has no row.
    """
    rows: list[Row] = []
    if (reviews := reviews_of(firm, log)) is not None:
        rows += _transfer_and_reliability(firm, reviews, log)
        is_rated = reviews.is_followed & ~np.isnan(reviews.score)
        may_rise = is_rated & ~reviews.leaves & (reviews.level < len(firm.names) - 1)
        rows += _odds_ratio(firm, "promotion", reviews, may_rise, reviews.rises, log)
        rows += _odds_ratio(firm, "exit", reviews, is_rated, reviews.leaves, log)
    elif firm.ratings is not None:
        log.note("The ratings are not used: that needs a history, with ratings dated within it.")
    return pl.DataFrame(rows, SCHEMA, orient="row")


def with_part_rows(whole: pl.DataFrame, parts: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Add each part's rows below the whole firm's, and a column `part`, if there are parts."""
    named = (
        rows.with_columns(part=pl.lit(name, pl.String))
        for name, rows in ((None, whole), *parts.items())
    )
    return pl.concat(named) if parts else whole


def _transfer_and_reliability(firm: ObservedFirm, reviews: Reviews, log: Log) -> list[Row]:
    """Run `estimate_transfer`, and keep those of its figures that the records can support."""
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
    posterior = estimate_transfer(reviews, n_levels)
    if not posterior.converged:
        log.warn(not_converged("how reliable ratings are and how far good work carries over"))
    source = "{} people with two ratings at one level"
    rows = list(_rows(firm, "reliability", posterior, "reliability", _share, stayed, source))
    persistence = posterior.estimate("persistence", stayed)
    if rows[0][2] / persistence.value > STALE:
        log.warn(
            "Ratings hardly ever change from year to year, as if they were copied forward. Then "
            "transfer and reliability are both too high: export each year's own rating."
        )
    elif persistence.high < 0.98:
        log.note(
            f"Performance drifts even without a promotion: {persistence.value:.0%} of it lasts "
            "from one year to the next. Transfer is measured net of that, but a run has no such "
            "drift."
        )
    if promoted.sum() < FEWEST_FOR_A_FIRM:
        log.note(
            "This export can't say how far performance carries over a promotion: fewer than "
            f"{FEWEST_FOR_A_FIRM} people were rated before one, and again a year or more after it."
        )
        return rows
    source = "{} promotions with a rating before and after"
    transfer = list(_rows(firm, "transfer", posterior, "transfer", _correlation, promoted, source))
    if transfer[0][4] - transfer[0][3] > USELESS_WIDTH:
        log.note(
            "This export can't say how far performance carries over a promotion: its ratings "
            "leave nearly every answer open."
        )
        return rows
    return [*transfer, *rows]


def _share(logits: np.ndarray) -> np.ndarray:
    return (1 / (1 + np.exp(-logits))).clip(0.01, 1)


def _correlation(values: np.ndarray) -> np.ndarray:
    """Turn a correlation's symmetric interval into one that leans away from -1 and 1.

    The interval is made symmetric in arctanh(r / FISHER_BOUND). That is a milder form of Fisher's
    z, whose bound is 1.
    """
    value, error = values[0].clip(-1, 1), values[2] - values[0]
    reach = error * FISHER_BOUND / (FISHER_BOUND**2 - value**2) * np.array([0, -1, 1])
    return (FISHER_BOUND * np.tanh(np.arctanh(value / FISHER_BOUND) + reach)).clip(-1, 1)


def _odds_ratio(
    firm: ObservedFirm,
    event: str,
    reviews: Reviews,
    at_risk: np.ndarray,
    happens: np.ndarray,
    log: Log,
) -> Iterator[Row]:
    """Estimate the odds ratio exp(b) of an event in the next year, for one SD more of rating.

    The model is a discrete-time hazard (Allison 1982, Sociological Methodology 13):

        logit P(event) = a[level] + b[level] * score + c * log(1 + tenure) + d * is_new
    """
    events = np.bincount(reviews.level[at_risk & happens], minlength=len(firm.names))
    if min(events.sum(), np.count_nonzero(at_risk & ~happens)) < FEWEST_FOR_A_FIRM:
        return
    log_tenure = np.log1p(reviews.tenure)
    # Rounding lets people who are alike share a row of the regression.
    columns = {
        "level": reviews.level,
        "rating": reviews.score.round(2),
        "tenure": (4 * np.nan_to_num(log_tenure, nan=2.0)).round() / 4 - 2,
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
    prior = Gaussian.from_priors(ODDS_PRIORS, len(firm.names))
    posterior = prior.condition_on(logistic(prior.design_matrix(intercept=1.0, **cells), *counts))
    if not posterior.converged:
        log.warn(not_converged(f"how {event}s depend on ratings"))
    source = f"{{}} {event}s in the year after a rating"
    yield from _rows(firm, f"{event}_by_rating", posterior, "rating", np.exp, events, source)


def _rows(
    firm: ObservedFirm,
    name: str,
    posterior: Gaussian,
    parameter: str,
    scale: Callable[[np.ndarray], np.ndarray],
    counts: np.ndarray,
    source: str,
) -> Iterator[Row]:
    """Yield a parameter's row for the firm, and one for each level that has enough `counts`."""
    whole = posterior.estimate(parameter, counts).transformed(scale)
    yield name, None, *whole, source.format(f"{counts.sum():,}")
    for at in np.flatnonzero(counts >= FEWEST_PEOPLE):
        own = posterior.estimate(parameter, np.eye(counts.size)[at]).transformed(scale)
        basis = source.format(f"{counts[at]:,}")
        yield name, firm.names[at], *own, f"{basis}, and the other levels"
