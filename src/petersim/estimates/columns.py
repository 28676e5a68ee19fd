"""The columns of a ladder beyond its figures by level. Importing this loads no library."""

# A ladder's column, for each name of what ratings show.
RATED = {
    "transfer": "transfer",
    "reliability": "rating_reliability",
    "promotion_by_rating": "promotion_by_rating",
    "exit_by_rating": "exit_by_rating",
}
ENDS = {"value": "", "low": "_low", "high": "_high"}
RATED_COLUMNS = tuple(name + end for name in RATED.values() for end in ENDS.values())
WORLD_COLUMNS = (*RATED_COLUMNS, "exit_swing", "exit_curve")
ABOUT_PROMOTION = ("transfer", "promotion_by_rating")  # which the top level cannot have
# The fit's warnings are all in the first cell of this column.
WARNINGS, BETWEEN_WARNINGS = "fit_warnings", " | "
