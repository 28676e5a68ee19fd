"""The columns of a ladder that `world=measured` reads. Importing this loads no library."""

# A ladder's column, for each name of what ratings show.
RATED = {
    "transfer": "transfer",
    "reliability": "rating_reliability",
    "promotion_by_rating": "promotion_by_rating",
    "exit_by_rating": "exit_by_rating",
}
ENDS = {"value": "", "low": "_low", "high": "_high"}
WORLD_COLUMNS = (
    *(name + end for name in RATED.values() for end in ENDS.values()),
    "exit_swing",
    "exit_curve",
)
ABOUT_PROMOTION = ("transfer", "promotion_by_rating")  # which the top level cannot have
