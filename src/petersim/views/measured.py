"""A table and a few sentences on what an export's ratings and careers show."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from petersim.inputs.exports.fit import Fitted
from petersim.views.text_tables import TextTable
from petersim.views.words import listed

HEADINGS = {
    "transfer": "transfer to the next level",
    "reliability": "reliability",
    "promotion_by_rating": "odds of promotion",
    "exit_by_rating": "odds of leaving",
}
TOO_WIDE = 0.9
LITTLE, MUCH = 0.35, 0.65
CERTAIN = 30  # Beyond this odds ratio, its size means nothing.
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


def headline(fitted: Fitted) -> list[str]:
    """Return the sentences that stand before the tables."""
    firm = {row["name"]: row for row in fitted.measured.to_dicts() if row["level"] is None}
    return [text] if (text := " ".join(_transfer(firm))) else []


def limits(fitted: Fitted) -> list[str]:
    return [LIMITS if "transfer" in fitted.measured["name"] else UNMEASURED]


def measured_tables(fitted: Fitted) -> list[TextTable]:
    fits = {"": fitted} | {f" in {name}": part for name, part in fitted.parts.items()}
    return [_table(one, where) for where, one in fits.items() if not one.measured.is_empty()]


def _table(fitted: Fitted, where: str) -> TextTable:
    cells = {(row["level"], row["name"]): _with_interval(row) for row in fitted.measured.to_dicts()}
    names = [name for name in HEADINGS if (None, name) in cells]
    rows = [
        [level or "whole firm", *(cells.get((level, name), "-") for name in names)]
        for level in (None, *fitted.firm.names)
    ]
    return TextTable(
        f"What the ratings show{where}",
        ["level", *map(HEADINGS.__getitem__, names)],
        "With 95% intervals. Odds are multiplied by so much for one SD more of rating. Small "
        "levels borrow from the rest.",
        {"": rows},
    )


def findings(fitted: Fitted) -> list[str]:
    firm = {row["name"]: row for row in fitted.measured.to_dicts() if row["level"] is None}
    paragraphs = (_ratings(firm), _staying(fitted), _rising(fitted))
    return [text for sentences in paragraphs if (text := " ".join(sentences))]


def _with_interval(row: dict[str, Any]) -> str:
    if row["low"] > CERTAIN:
        return f"over {CERTAIN}"
    return f"{row['value']:.2f} ({row['low']:.2f} to {row['high']:.2f})"


def _transfer(firm: dict[str, Any]) -> Iterator[str]:
    if not (row := firm.get("transfer")):
        return
    low, high = row["low"], row["high"]
    if high - low > TOO_WIDE:
        yield "This export can't say how far doing well at one level carries over to the next:"
    elif high < 0:
        yield "Those who do better at one level tend to do worse at the next:"
    elif high < LITTLE:
        yield "Doing well at one level says little or nothing about doing well at the next:"
    elif low > MUCH:
        yield "Doing well at one level largely carries over to the next:"
    elif low > 0:
        yield f"Doing well at one level carries over to the next{', in part' * (high < 0.9)}:"
    else:
        yield "It is not clear that doing well at one level carries over to the next:"
    yield f"transfer is {_with_interval(row)}, from {row['source']}."
    yield "At 1 the order of people would stay as it was, and at 0 it would be drawn anew."


def _ratings(firm: dict[str, Any]) -> Iterator[str]:
    if row := firm.get("reliability"):
        yield f"Of the differences in a year's ratings, {row['value']:.0%} last."
    for event, noun in (("promotion", "promotion"), ("exit", "leaving")):
        if not (row := firm.get(f"{event}_by_rating")):
            continue
        if row["low"] > CERTAIN:
            yield f"The rating all but decides {noun}."
        elif row["low"] <= 1 <= row["high"]:
            yield f"No link shows between rating and {noun}."
        else:
            yield f"One SD more of rating multiplies the odds of {noun} by {row['value']:.2g}."


def _staying(fitted: Fitted) -> Iterator[str]:
    if retained := fitted.milestones.filter(name="retained")["years", "value"].rows():
        (years, share), *later = retained
        shares = [f"{share:.0%} after {years} year", *(f"{s:.0%} after {y}" for y, s in later)]
        yield f"At these rates, of those hired there remain {listed(shares, len(shares))}."
    if fitted.exits and len(fitted.exits.count) > 2:
        least, swing = fitted.exits.swing(np.array([0.025, 0.5]))
        if least > 0.05:
            yield f"Exits come in good and bad years, {swing:.0%} either way beyond chance."


def _rising(fitted: Fitted) -> Iterator[str]:
    rows = fitted.milestones.to_dicts()
    waits = [
        f"{'at least ' * row['name'].endswith('least')}{row['value']:.1f} years at {_level(row)}"
        for row in rows
        if row["name"].startswith("years_before_promotion")
    ]
    if waits:
        yield f"The promoted had spent a median of {listed(waits, len(waits))}."
    rates = {row["name"]: row for row in rows}
    if soon := rates.get("exits_after_promotion"):
        yield (
            f"In the {soon['years']} years after a promotion {soon['value']:.1%} leave a year, "
            f"against {rates['exits_otherwise']['value']:.1%} of others at those levels."
        )


def _level(row: dict[str, Any]) -> str:
    return f"level {row['level']}" if row["level"].isdigit() else str(row["level"])
