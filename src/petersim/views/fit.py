"""A fit as a table and a few sentences, for both the terminal and the notebook."""

from typing import Any

from petersim.inputs.exports.fit import Fitted
from petersim.views.measured import findings, measured_table
from petersim.views.pages import as_html, as_text
from petersim.views.text_tables import TextTable

# Each column of `levels` has a heading, a format, and words for what stands in if it is empty.
COLUMNS = {
    "headcount": ("seats", ",", ""),
    "exits": ("exits", ",", ""),
    "person_years": ("person-years", ",.0f", ""),
    "attrition": ("exit rate", ".1%", "exit rates (the paper's stand in: give attrition=[...])"),
    "interval": ("95% interval", "", ""),
    "promotion_rate": ("promoted", ".1%", "promotion rates (vacancies decide them)"),
    "external_share": ("from outside", ".0%", "hires from outside (none above the lowest level)"),
    "growth": ("growth", "+.1%", "growth (none)"),
    "tenure": ("tenure", ".1f", "tenure (the paper's ranges)"),
    "pay": ("pay", ",.0f", "pay (every seat is worth the same)"),
}
UNMEASURED = (
    "Which rule is best turns on how far doing well at one level carries over to the next, and "
    "this export does not show that: it takes three years of performance ratings or more. Until "
    "then, try several values of transfer, or regimes A and B, or add a column per skill to the "
    "ladder, with weights that sum to 1 in each row."
)
LIMITS = (
    "The interval covers chance alone. Transfer looks higher where a rater stays with the "
    "promoted, nearer 0 where the rater changes, and much lower where managers already foresee "
    "who will do well at the next level."
)


def fit_text(fitted: Fitted) -> str:
    sentences = [*findings(fitted), *assumptions(fitted)]
    if table := measured_table(fitted):
        first = as_text(fit_table(fitted), fitted.notes, fitted.warnings)
        return f"{first}\n\n{as_text(table, sentences)}"
    return as_text(fit_table(fitted), [*fitted.notes, *sentences], fitted.warnings)


def fit_html(fitted: Fitted) -> str:
    if table := measured_table(fitted):
        first = as_html(fit_table(fitted), fitted.notes, (), fitted.warnings)
        return first + as_html(table, findings(fitted), assumptions(fitted))
    sentences = [*fitted.notes, *findings(fitted)]
    return as_html(fit_table(fitted), sentences, assumptions(fitted), fitted.warnings)


def fit_table(fitted: Fitted) -> TextTable:
    rows: list[dict[str, Any]] = [
        row | {"interval": _interval(row)} for row in fitted.levels.to_dicts()
    ]
    shown = [name for name in COLUMNS if any(row[name] is not None for row in rows)]
    cells = [
        [row["level"], *("-" if row[c] is None else format(row[c], COLUMNS[c][1]) for c in shown)]
        for row in rows
    ]
    period = f", {fitted.period}" if fitted.period else ""
    return TextTable(
        f"{fitted.name}: {fitted.levels['headcount'].sum():,} seats{period}",
        ["level", *(COLUMNS[name][0] for name in shown)],
        "Lowest level first. Rates are per year, and tenure is the mean in years.",
        {"": cells},
    )


def assumptions(fitted: Fitted) -> list[str]:
    """Say what the export does not give, and what limits its estimate of transfer."""
    lacking = [
        stand_in
        for name, (_, _, stand_in) in COLUMNS.items()
        if stand_in and fitted.levels[name].is_null().all()
    ]
    last = LIMITS if "transfer" in fitted.measured["name"] else UNMEASURED
    return [f"The export does not give: {'; '.join(lacking)}."] * bool(lacking) + [last]


def _interval(row: dict[str, Any]) -> str | None:
    low, high = row["attrition_low"], row["attrition_high"]
    return None if low is None else f"{100 * low:.1f}-{high:.1%}"
