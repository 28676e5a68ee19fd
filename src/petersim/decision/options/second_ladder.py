"""The option to open posts for experts beside those for managers."""

import numpy as np

from petersim.decision.options.demotion import sharp_fall
from petersim.decision.options.option import Option
from petersim.decision.world import Change, DrawnWorld, RunKeys


class SecondLadder(Option):
    words = "open a second ladder for experts"
    meaning = (
        "Whoever's rating falls sharply on promotion keeps the pay, and does their former work."
    )
    assumes = ("expert_payback", "failed_promotion")

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        return {"policy": "second_ladder", "tau": sharp_fall(world)}

    def cost(self, world: DrawnWorld, change: Change) -> np.ndarray:
        """Return the cost of each new expert's failed promotion, and of all experts' extra pay.

        A run values an expert's work at their new pay, although it is the work of the level
        below. The difference is a cost, less the share of it that experts earn back.
        """
        experts = change.option["experts"]
        year_before = np.pad(experts[:, :-1], ((0, 0), (1, 0), (0, 0)))
        new_experts = experts - year_before * (1 - world.run_keys["attrition"][:, None])
        extra_pay = 1 - np.roll(world.pay, 1, axis=1) / world.pay
        work = experts + world["output_spread"] * change.option["experts_in_sds"]
        unearned = (1 - world["expert_payback"]) * extra_pay[:, None] * work
        return world["failed_promotion"] * new_experts + unearned
