"""Ratings set against the same people's earlier ones."""

import numpy as np
import polars as pl

from petersim.estimates.firm import FEWEST_PEOPLE, Firm
from petersim.estimates.posterior import Z
from petersim.estimates.reviews import career_of, rated_twice, reviews_of


def before_and_after(firm: Firm) -> pl.DataFrame:
    """Mean scores, by the earlier one: of the promoted, and of those who kept their level."""
    reviews = reviews_of(firm)
    assert reviews is not None
    level, career, (before, after) = reviews.level, career_of(reviews), rated_twice(reviews)
    is_promoted = level[after] == level[before] + 1
    # Two years apart, as the first rating after a promotion doesn't count.
    is_kept = (career[:-2] == career[2:]) & (level[:-2] == level[2:])
    kept = np.flatnonzero(is_kept & reviews.counts[:-2] & reviews.counts[2:])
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
    error = Z * pairs["after"].to_numpy().std() / people.sqrt()
    return (
        pairs.group_by("promoted", pl.col("before").round().clip(-2, 2).cast(int).alias("class"))
        .agg(pl.col("before", "after").mean(), people=people, error=error)
        .filter(pl.col("people") >= FEWEST_PEOPLE)
        .sort("promoted", "class")
        .drop("class")
    )


def standing_of(firm: Firm, reliability: float) -> np.ndarray | None:
    """For each of the seated, what their ratings at their level say of their lasting performance
    there: a mean in SDs, and its error."""
    if (reviews := reviews_of(firm)) is None or firm.careers is None or firm.period is None:
        return None
    changes, at = firm.careers.changes, firm.careers.on(firm.period.until)
    level = np.full(changes.person.max() + 1, -1)
    level[changes.person[at]] = changes.level[at]
    own = reviews[reviews.counts & (reviews.level == level[reviews.person])]
    count, total = (np.bincount(own.person, w, level.size) for w in (None, own.score))
    variance = (1 - reliability) / (1 - reliability + count * reliability)
    mean = variance * total * np.sqrt(reliability) / (1 - reliability)
    return np.stack([mean, np.sqrt(variance)], axis=1)[changes.person[at]].round(2)
