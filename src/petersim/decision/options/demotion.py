"""A trial period, after which a promotion that went badly is reversed."""

import numpy as np

from petersim.decision.options.option import Option
from petersim.decision.world import Change, Keys, World
from petersim.spec.topics.measured import LASTING_SD

# In SDs of ratings: about two grades of five. Noise alone lowers half of all ratings a little.
SHARP_FALL = 2


def sharp_fall(world: World) -> np.ndarray:
    return SHARP_FALL * LASTING_SD / np.sqrt(world.draws["reliability"])


class Demotion(Option):
    words = "reverse promotions that go badly"
    meaning = "Whoever's rating falls by about two grades of five goes back, and may then quit."
    assumes = ("demoted_quit", "failed_promotion")

    def keys(self, world: World) -> Keys:
        quits = world.draws["demoted_quit"]
        return {"policy": "demotion", "tau": sharp_fall(world), "demoted_quit": quits}

    def cost(self, world: World, change: Change) -> np.ndarray:
        return world["failed_promotion"] * change.own["demotions"]
