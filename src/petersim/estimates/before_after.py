"""Summaries of each person's ratings over time, for the chart of transfer and for rosters."""

import numpy as np
import polars as pl

from petersim.estimates.firm import FEWEST_PEOPLE, ObservedFirm
from petersim.estimates.log import Log
from petersim.estimates.posterior import Z95
from petersim.estimates.reviews import career_of, rated_twice, reviews_of


def before_and_after(firm: ObservedFirm) -> pl.DataFrame:
    """Return mean later scores by class of earlier score, for the promoted and for the others.

    The columns are `promoted`, `before` and `after` (in SDs), `people`, and `error`, which is half
    the width of the 95% interval of `after`.
    """
    reviews = reviews_of(firm, Log())
    assert reviews is not None
    level, career, (before, after) = reviews.level, career_of(reviews), rated_twice(reviews)
    is_promoted = level[after] == level[before] + 1
    # Controls are compared two years apart, as the first rating after a promotion is not used.
    is_kept = (career[:-2] == career[2:]) & (level[:-2] == level[2:])
    kept = np.flatnonzero(is_kept & reviews.is_usable[:-2] & reviews.is_usable[2:])
    before, after = np.append(before[is_promoted], kept), np.append(after[is_promoted], kept + 2)
    pairs = pl.DataFrame(
        {
            "promoted": level[after] > level[before],
            "person": reviews.person[before],
            "before": reviews.score[before],
            "after": reviews.score[after],
        }
    )
    people = pl.col("person").n_unique()
    error = Z95 * pairs["after"].to_numpy().std() / people.sqrt()
    return (
        pairs.group_by("promoted", pl.col("before").round().clip(-2, 2).cast(int).alias("class"))
        .agg(pl.col("before", "after").mean(), people=people, error=error)
        .filter(pl.col("people") >= FEWEST_PEOPLE)
        .sort("promoted", "class")
        .drop("class")
    )


def latent_performance_of(firm: ObservedFirm, reliability: float) -> np.ndarray | None:
    """Return the posterior mean and SD of each seated person's latent performance, in SDs.

    The prior is x ~ N(0, 1), and each of n scores at their level is sqrt(r) * x plus noise of
    variance 1 - r, for the reliability r. By the conjugate normal update, the variance is
    v = (1 - r) / (1 - r + n * r), and the mean is v * sqrt(r) / (1 - r) times the scores' sum.
    A firm without ratings gives None.
    """
    reviews = reviews_of(firm, Log())
    if reviews is None or firm.careers is None or firm.period is None:
        return None
    changes, at = firm.careers.changes, firm.careers.on(firm.period.until)
    level = np.full(changes.person.max() + 1, -1)
    level[changes.person[at]] = changes.level[at]
    own = reviews[reviews.is_usable & (reviews.level == level[reviews.person])]
    count, total = (np.bincount(own.person, w, level.size) for w in (None, own.score))
    variance = (1 - reliability) / (1 - reliability + count * reliability)
    mean = variance * total * np.sqrt(reliability) / (1 - reliability)
    return np.stack([mean, np.sqrt(variance)], axis=1)[changes.person[at]].round(2)
