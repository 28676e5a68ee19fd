"""The sentences of a brief. They use plain words and two significant digits, and name no key."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from petersim.decision.brief import Brief
from petersim.decision.costs_and_gains import discount_factors
from petersim.decision.options import OPTIONS, STATUS_QUO, words_of
from petersim.decision.ranges import AS_GIVEN, MOVED, POINTS, inputs
from petersim.errors import counted
from petersim.estimates.columns import RATIOS
from petersim.estimates.log import is_grave
from petersim.spec.beliefs import DRAWS
from petersim.views.steps import open_steps, promotion_gaps, weak_steps
from petersim.views.words import chance, sentence

MOST_CHANGES = 3
MINOR = ("exit_by_rating", "outside_share", "growth", "insight")  # These are listed last.
NONE_IS_CLEAR = "No option clearly beats the status quo"
LOW_TRANSFER, HIGH_TRANSFER = 0.3, 0.6
SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1, ""))


class Line(NamedTuple):
    """The cells that describe one uncertain input in the brief's tables."""

    words: str
    value: str
    range: str
    kind: str
    source: str
    worth: str
    is_yours: bool  # This says whether `assume` set it.


def two_digits(value: float) -> str:
    """Format a number with two significant digits, and never with an exponent."""
    rounded = float(f"{value:.2g}")
    text = f"{rounded:,.0f}" if abs(rounded) >= 10 or not rounded else f"{rounded:#.2g}"
    return f"{rounded:.3f}" if "e" in text else text


@dataclass(frozen=True)
class Wording:
    """The phrases that the page and the terminal make of a `Brief`."""

    brief: Brief

    def amount(self, value: float, *, signed: bool = False) -> str:
        """Format money, as in "1.2 million". Without pay, it is a percentage of payroll."""
        sign = "-" * (value < 0) + "+" * (signed and value > 0)
        if self.brief.payroll is None:
            return f"{sign}{two_digits(100 * abs(value))}%"
        size, name = next((s for s in SCALES if float(f"{abs(value):.2g}") >= s[0]), SCALES[-1])
        return f"{sign}{two_digits(abs(value) / size)}{name}"

    @property
    def unit(self) -> str:
        return " of a year's payroll" * (self.brief.payroll is None)

    def share(self, value: float) -> str:
        """Format an amount as a share of today's payroll over the horizon, discounted alike."""
        brief = self.brief
        years = discount_factors(brief.discount_rate, brief.years).sum()
        return f"{two_digits(100 * value / (years * (brief.payroll or 1)))}%"

    @property
    def horizon(self) -> str:
        return counted(self.brief.years, "year")

    @property
    def headline(self) -> str:
        advice = self.brief.advice
        if advice == STATUS_QUO:
            return f"{NONE_IS_CLEAR}: keep today's practice for now."
        if self.brief.row(advice)["gain_low"] <= 0:
            return f"{NONE_IS_CLEAR}, but the odds are good if you {words_of(advice)}."
        return f"{sentence(words_of(advice))}."

    @property
    def reasons(self) -> list[str]:
        """The sentences under the headline: what the advice and the best bet would gain."""
        advice, bet = self.brief.advice, self.brief.best_bet
        if bet == STATUS_QUO:
            return ["No change that was tried is expected to bring more than it costs."]
        said = [] if advice == STATUS_QUO else [f"Over {self.horizon}, that {self._gains(advice)}."]
        if bet != advice:
            opening = "The best bet" if advice == STATUS_QUO else "A bolder choice"
            said += [f"{opening} is to {words_of(bet)}. Over {self.horizon} it {self._gains(bet)}."]
        return said

    def _gains(self, option: str) -> str:
        row = self.brief.row(option)
        has_cost = row["cost"] > 0.01 * abs(row["gain"])
        return (
            f"is expected to gain {self.amount(row['gain'])}{self.unit} "
            f"({self.share(row['gain'])} of payroll in those years)"
            + f", after costs of {self.amount(row['cost'])}" * has_cost
            + f"; nine times in ten, between {self.amount(row['gain_low'])} and "
            + self.amount(row["gain_high"])
            + f". The chance that it brings no gain is {self.odds(1 - row['chance_gain'])}"
        )

    @property
    def meaning(self) -> str:
        return " ".join(part.meaning for part in OPTIONS[self.brief.leader])

    @property
    def changes(self) -> list[tuple[str, str]]:
        """Each pair says what value of an input would change the choice, and how to learn it."""
        found = []
        for row in self.brief.worth_finding_out.head(MOST_CHANGES).iter_rows(named=True):
            one = inputs()[row["name"]]
            turns = [
                f"{'above' if is_above else 'below'} {one.shown.format(value)}, it is best to "
                f"{words_of(option)}"
                for _, value, is_above, option in self.brief.flips.filter(name=row["name"]).rows()
            ]
            is_measured = row["source"].startswith("measured")
            found.append(
                (
                    f"If {one.words} is {'; if '.join(turns)}.",
                    f"Knowing is worth {self.amount(row['worth_knowing'])}{self.unit}. "
                    + ("More years of records would narrow it." if is_measured else one.find_out),
                )
            )
        return found or [("No single input changes the choice within its range.", "")]

    @property
    def finding(self) -> str:
        """What the records show of transfer, with any step that fails first, or else nothing."""
        row = self.brief.assumptions.filter(name="transfer").row(0, named=True)
        steps = self.brief.by_step("transfer")
        if weak := weak_steps(steps, "carry-over", most=2):
            return " ".join(weak)
        doubts = open_steps(steps.get("", ()))
        if not row["source"].startswith("measured"):
            return ""
        if row["high"] < LOW_TRANSFER:
            return "Good work at one level says little about the next: the Peter Principle holds."
        if row["low"] > HIGH_TRANSFER:
            return " ".join(["Good work carries over well to the next level.", *doubts])
        if row["low"] > 0:
            return " ".join(
                ["Good work carries over to the next level, at least in part.", *doubts]
            )
        return "The records can't yet say whether good work carries over to the next level."

    @property
    def fairness(self) -> str:
        """What the records show of two groups' promotions, or else nothing."""
        ratios, adjusted = map(self.brief.by_step, RATIOS)
        return " ".join(promotion_gaps(ratios, adjusted, self.brief.group, most=1))

    @property
    def foresight(self) -> str:
        """What the brief's gains take managers to foresee."""
        if not (rows := self.brief.assumptions.filter(name="foresight").to_dicts()):
            return (
                "Today's promotions are taken to have no eye on the next job. If your managers do "
                "foresee who will do well there, every change of rule is worth less."
            )
        if not rows[0]["source"].startswith("guess"):
            return (
                "Today's practice includes managers' foresight of who will do well in the next job."
            )
        return (
            "The more your managers foresee who will do well in the next job, the less any change "
            "of rule is worth. That is a guess here: exporting their ratings of potential would "
            "settle it."
        )

    @property
    def to_export(self) -> str:
        """The data that another export should hold, to measure inputs that are now assumed."""
        lacking = self.brief.assumptions.filter(pl.col("source").str.contains("^(guess|publ)"))
        wanted = {inputs()[name].export: None for name in lacking["name"]}
        return "; ".join(filter(None, wanted))

    @property
    def cautions(self) -> list[str]:
        """The warnings for the first page, each cut before the first sentence that names a key."""
        warnings = sorted(self.brief.warnings, key=is_grave, reverse=True)
        brief = (re.split(r"(?<=\.) (?=[^.]*(?:\w[_=]\w|\w=))", w)[0] for w in warnings)
        return [
            text if len(text) < 260 else f"{text[:240].rpartition(' ')[0]} ..." for text in brief
        ]

    def lines(self, *, measured: bool) -> list[Line]:
        """Describe the measured inputs, or the assumed ones: the user's, then the most decisive."""
        rows = self.brief.assumptions.to_dicts()
        rows = [row for row in rows if row["source"].startswith("measured") == measured]
        if measured:
            rows.sort(key=lambda row: row["name"] in MINOR)
            return [self._line(row) for row in rows if row["low"] or row["high"]]
        own = [name for part in OPTIONS[self.brief.leader] for name in part.assumes]
        first = {*self.brief.worth_finding_out["name"].head(MOST_CHANGES), *own, "output_spread"}
        rows.sort(key=lambda row: (row["name"] not in first, -row["worth_knowing"]))
        return sorted(map(self._line, rows), key=lambda line: not line.is_yours)

    def _line(self, row: dict[str, Any]) -> Line:
        one, (kind, _, source) = inputs()[row["name"]], row["source"].partition(": ")
        shown, is_yours = one.shown, row["source"].startswith((AS_GIVEN, MOVED))
        if is_yours:  # What the user typed is not rounded away.
            typed = (f"{one.scale * row[point]:.3g}".partition(".")[2] for point in POINTS)
            shown = re.sub(
                r"#?\.\d[fg]?", f".{max(map(len, typed))}" + "f" * (one.scale == 1), shown
            )
        number = re.sub(r"(?<=\}).*", "", shown)
        ends = f"{number.format(row['low'])} to {number.format(row['high'])}"
        is_worth_it = row["name"] in self.brief.worth_finding_out["name"]
        return Line(
            sentence(one.words),
            shown.format(row["middle"]),
            ends if row["low"] < row["high"] else "fixed",
            kind,
            source,
            self.amount(row["worth_knowing"]) if is_worth_it else "little",
            is_yours,
        )

    def option_rows(self) -> list[list[str]]:
        """Return the cells of the table of options, with the highest expected gain first."""
        return [
            [
                sentence(words_of(row["option"])),
                self.amount(row["gain"], signed=True),
                self.share(row["gain"]),
                f"{self.amount(row['gain_low'])} to {self.amount(row['gain_high'])}",
                self.odds(row["chance_gain"]),
                self.odds(row["chance_best"]),
            ]
            for row in self.brief.ranked.iter_rows(named=True)
            if row["option"] != STATUS_QUO
        ]

    @staticmethod
    def odds(share: float) -> str:
        """Format a chance, but never as 0% or 100%: a sample of draws cannot show certainty."""
        return chance(min(max(share, 0.001), 0.999))

    @property
    def roughness(self) -> str:
        """A caution for a brief that rests on fewer draws than usual, or else nothing."""
        if (draws := self.brief.draws) >= DRAWS:
            return ""
        points = 100 / draws**0.5  # This is two standard errors of an even chance.
        return f"A quick look, from {draws} draws: a chance may be {points:.0f} points off."

    @property
    def basis(self) -> str:
        """The sentences that give the firm's size and say how the gains are counted."""
        brief = self.brief
        pay = f", a payroll of {self.amount(brief.payroll)} a year" if brief.payroll else ""
        rate = f"discounted at {100 * brief.discount_rate:g}% a year"
        rate = rate if brief.discount_rate else "not discounted"
        return (
            f"{sum(brief.seats):,} seats on {len(brief.seats)} levels{pay}. Gains are against "
            f"today's practice, net of costs, and {rate}."
        )
