"""What an option has to say of itself."""

from typing import ClassVar

import numpy as np

from petersim.decision.world import Change, Keys, World


class Option:
    """Amounts are by draw, year and level, in years of that level's pay."""

    words: ClassVar[str]  # as advice
    meaning: ClassVar[str]
    assumes: ClassVar[tuple[str, ...]] = ()  # its own inputs, of `ranges.yaml`

    def keys(self, world: World) -> Keys:
        return {}

    def cost(self, world: World, change: Change) -> np.ndarray | float:
        """Beyond that of more exits, which every option pays."""
        return 0

    def benefit(self, world: World, change: Change) -> np.ndarray | float:
        """Beyond the performance that its runs show."""
        return 0


def below_the_top(change: Change) -> np.ndarray:
    """The seats of those who can hope for a promotion."""
    seats = change.own["seats"].astype(float)
    seats[..., -1] = 0
    return seats


class Unearned(Option):
    """A rule under which good work no longer leads to promotion."""

    assumes: ClassVar[tuple[str, ...]] = ("effort_loss",)

    def cost(self, world: World, change: Change) -> np.ndarray:
        return world["effort_loss"] * below_the_top(change)
