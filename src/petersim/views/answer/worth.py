"""One rule against another: what it is worth, and the chance that it loses."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from petersim.analysis.statistics import estimate, risk
from petersim.plan.manifest import Entry
from petersim.spec.topics.prices import PRICES
from petersim.store.study import StoredStudy
from petersim.views import words
from petersim.views.answer import phrases

SEEDS_FOR_A_RANGE = 20
# What rules use that a run has no price for.
UNPRICED = {
    ("random", "seniority", "potential", "worst"): "the effort that people stop making",
    ("potential",): "assessments",
    ("second_ladder",): "experts' pay",
}


@dataclass(frozen=True)
class Contrast:
    """A rule and its rival, each by its places among the study's entries: one for each scenario."""

    study: StoredStudy
    outcome: np.ndarray  # entry, seed
    own: list[int]
    rivals: list[int]
    rival_name: str

    @property
    def differences(self) -> np.ndarray:
        return np.asarray(self.outcome[self.own] - self.outcome[self.rivals])

    @property
    def entry(self) -> Entry:
        return self.study.manifest.entries[self.own[0]]

    def worth(self) -> str:
        metric, entries = self.study.manifest.outcome, self.study.manifest.entries
        found = estimate(estimate(self.differences.T).mean)
        mean = float(found.mean)
        if np.isnan(mean):
            return f"No seed ran both it and {self.rival_name}."
        shown = phrases.amount(metric, mean, signed=True)
        if not np.isnan(found.ci_low):
            ends = (phrases.amount(metric, float(end), signed=True) for end in found[3:])
            shown += f" (95% interval {' to '.join(ends)})"
        steps = {entries[place].keys["steps"] for place in (*self.own, *self.rivals)}
        over = f" over {phrases.horizon(self.entry)}" * (len(steps) == 1)
        against = (
            f"Against {self.rival_name}{', averaged over the scenarios tried' * bool(self.own[1:])}"
        )
        if metric == "net_benefit":
            unit = f", counted in {words.step(self.entry)}s of one person's full performance"
            unit *= not self.entry.keys.get("level_values")
            has_costs = self.study.aggregate["cost_mean"][[*self.own, *self.rivals]].sum() > 0
            return f"{against}, it is worth {shown}{over}{', after costs' * has_costs}{unit}."
        base = float(np.nanmean(self.outcome[self.rivals]))
        if metric.startswith("efficiency") and base > 0 and metric != "efficiency_gain_pct":
            share = (
                f"{100 * abs(mean) / base:.2g}" if abs(mean) < base else f"{100 * mean / base:,.0f}"
            )
            return (
                f"{against}, people perform {share}% {'better' if mean > 0 else 'worse'}: "
                f"{words.title(metric)} {words.number(metric, base + mean)}, which is {shown}."
            )
        own = phrases.amount(metric, base + mean)
        return f"{against}, {words.title(metric)}{over} is {own}, which is {shown}."

    def risk(self) -> str:
        """Nothing from one seed."""
        metric, differences = self.study.manifest.outcome, self.differences
        found = risk(differences.reshape(1, -1))
        if differences.shape[1] == 1 or np.isnan(found.above[0]):
            return ""
        loses = (found.below if self.study.manifest.goal == "max" else found.above)[0]
        count = int(np.count_nonzero(~np.isnan(differences)))
        how = f"loses to {self.rival_name} {words.chance(loses)} of the time"
        how = how if loses else f"never loses to {self.rival_name}"
        sentence = f"In {count:,} simulated histories it {how}"
        if differences.shape[1] < SEEDS_FOR_A_RANGE:
            return f"{sentence}; more seeds would tell the chance better."
        low, high = (phrases.amount(metric, end[0], signed=True) for end in (found.p05, found.p95))
        return f"{sentence}; in nine of ten, the difference is between {low} and {high}."

    def costs(self, pair: dict[str, Any] | None) -> Iterator[str]:
        """When it pays back, and what it uses that has no price. `pair` is from the comparisons."""
        if self.study.manifest.outcome != "net_benefit":
            return
        aggregate, entries = self.study.aggregate, self.study.manifest.entries
        own, rival = (aggregate[at].mean().row(0, named=True) for at in (self.own, self.rivals))
        if pair and pair.get("payback_step") and own["cost_mean"] > rival["cost_mean"]:
            yield f"It pays back in {words.step(self.entry)} {pair['payback_step']}."
        for price, count in PRICES.items():
            is_new = own[f"{count}_mean"] and not rival[f"{count}_mean"]
            if is_new and not any(entries[place].keys.get(price) for place in self.own):
                thing, limit = (
                    phrases.PRICED_THINGS.get(price, count),
                    pair and pair[f"break_even_{price}"],
                )
                free = f"{thing.capitalize()} counts as free here, since {price} is not set"
                if limit and limit > 0:
                    shown = phrases.amount("cost", limit) if limit >= 1000 else words.figure(limit)
                    free += f"; its lead over {self.rival_name} is gone if one costs {shown}"
                yield f"{free}."

    def caveat(self) -> Iterator[str]:
        """Of a real firm, someone may act on the figure."""
        if self.entry.sources:
            rules = {self.entry.columns[group] for group in ("strategy", "policy")}
            free = [
                "replacing leavers",
                *(thing for of, thing in UNPRICED.items() if rules & {*of}),
            ]
            yield (
                f"Any interval here covers luck alone, and not the assumptions. It takes as free: "
                f"{words.listed(free)}. `petersim decide` prices that, and covers both."
            )

    def sentences(self, pair: dict[str, Any] | None = None) -> list[str]:
        return [
            " ".join([self.worth(), *self.costs(pair), *self.caveat()]),
            *filter(None, [self.risk()]),
        ]
