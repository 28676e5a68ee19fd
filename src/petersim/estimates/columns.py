"""The names of a fitted ladder's columns. This module imports no library."""

# Each estimate from ratings has this name as a ladder's column and as a config key.
RATED = {
    "transfer": "transfer",
    "reliability": "rating_reliability",
    "promotion_by_rating": "promotion_by_rating",
    "exit_by_rating": "exit_by_rating",
}
ENDS = {"value": "", "low": "_low", "high": "_high"}
RATED_COLUMNS = tuple(name + end for name in RATED.values() for end in ENDS.values())
WORLD_COLUMNS = (*RATED_COLUMNS, "exit_swing", "exit_curve")
ABOUT_PROMOTION = ("transfer", "promotion_by_rating")  # The top level has neither.
# A ladder file's figures must lie within these limits. All others are odds ratios.
LIMITS = {"transfer": (-1, 1), "rating_reliability": (0.01, 1), "exit_swing": (0, 1)}
ODDS_LIMITS = (1e-6, 1e6)
# A decision takes the ranges of its inputs from these columns.
EVIDENCE = (
    *("headcount", "exits", "person_years", "attrition", "attrition_low", "attrition_high"),
    *("promotion_rate", "external_share", "growth", *RATED_COLUMNS),
)
# The fit's warnings are all in the first cell of this column.
WARNINGS, BETWEEN_WARNINGS = "fit_warnings", " | "
