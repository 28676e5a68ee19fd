"""Posts for experts, beside those for managers."""

import numpy as np

from petersim.decision.options.demotion import sharp_fall
from petersim.decision.options.option import Option
from petersim.decision.world import Change, Keys, World


class SecondLadder(Option):
    words = "open a second ladder for experts"
    meaning = (
        "Whoever's rating falls sharply on promotion keeps the pay, and does their former work."
    )
    assumes = ("expert_payback", "failed_promotion")

    def keys(self, world: World) -> Keys:
        return {"policy": "second_ladder", "tau": sharp_fall(world)}

    def cost(self, world: World, change: Change) -> np.ndarray:
        """A run counts an expert's work at their new pay, though it is that of the level below."""
        rise = 1 - np.roll(world.pay, 1, axis=1) / world.pay
        experts = change.own["experts"]
        work = experts + world["output_spread"] * change.own["experts_in_sds"]
        stayed = np.pad(experts[:, :-1], ((0, 0), (1, 0), (0, 0))) * (
            1 - world.keys["attrition"][:, None]
        )
        trials = world["failed_promotion"] * (experts - stayed)
        return trials + (1 - world["expert_payback"]) * rise[:, None] * work
