"""The options that only change the rule by which people are picked for promotion."""

import numpy as np

from petersim.decision.options.option import Option, lost_effort
from petersim.decision.world import Change, DrawnWorld, RunKeys


class Merit(Option):
    words = "promote strictly by rating"
    meaning = "The best rated gets the seat, and nothing else counts."

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        return {"strategy": "merit"}


class WithoutIncentive(Option):
    """A rule under which good work no longer leads to promotion, so that effort is lost."""

    assumes = ("effort_loss",)

    def cost(self, world: DrawnWorld, change: Change) -> np.ndarray:
        return lost_effort(world, change)


class Lottery(WithoutIncentive):
    words = "promote by lottery"
    meaning = "Lots are drawn among all at the level below."

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        return {"strategy": "random"}


class Seniority(WithoutIncentive):
    words = "promote the longest serving"
    meaning = "Whoever has been with the firm longest gets the seat."

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        return {"strategy": "seniority"}
