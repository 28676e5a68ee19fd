"""The base class of the options, and the loss of effort that several of them pay for."""

from typing import ClassVar

import numpy as np

from petersim.decision.world import Change, DrawnWorld, RunKeys


class Option:
    """A change of promotion policy: its words, the keys that simulate it, and what it costs.

    `cost` and `benefit` give amounts by draw, year and level, in years of that level's pay.
    `costs_and_gains.py` adds them up and turns them into money.
    """

    words: ClassVar[str]  # The brief gives this as its advice.
    meaning: ClassVar[str]  # The brief explains the advice with this sentence.
    assumes: ClassVar[tuple[str, ...]] = ()  # These inputs in `ranges.yaml` are the option's own.

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        """Return the config keys in which the option differs from the status quo."""
        raise NotImplementedError

    def cost(self, world: DrawnWorld, change: Change) -> np.ndarray | float:
        """Return the option's own cost. Every option also pays to replace any extra leavers."""
        return 0

    def benefit(self, world: DrawnWorld, change: Change) -> np.ndarray | float:
        """Return any benefit that the performance in the option's runs does not show."""
        return 0


def seats_below_top(change: Change) -> np.ndarray:
    """Return the seats of those who can hope for a promotion, by draw, year and level."""
    seats = change.option["seats"].astype(float)
    seats[..., -1] = 0
    return seats


def lost_effort(world: DrawnWorld, change: Change) -> np.ndarray:
    """Return the output that is lost when good work no longer leads to promotion."""
    return world["effort_loss"] * seats_below_top(change)
