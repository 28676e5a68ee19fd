"""The firm as each draw has it, and what an option changes in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from petersim.decision.ranges import Draws
from petersim.spec.config import Config

# A larger firm is run in small, and its gains are scaled up. That only overstates luck.
MOST_SEATS = 3_000
LONGEST_PAST = 30  # years of warm-up; by then few of its founders are left

Keys = dict[str, Any]  # an array has a row per draw


@dataclass(frozen=True)
class World:
    config: Config  # the firm as its ladder has it
    draws: Draws

    def __getitem__(self, name: str) -> np.ndarray:
        """Shaped to multiply arrays by draw, year and level."""
        return self.draws[name][:, None, None]

    @cached_property
    def seats(self) -> np.ndarray:
        """Those that are run."""
        real = np.array(self.config.seats)
        return np.ceil(real * min(1, MOST_SEATS / real.sum())).astype(int)

    @cached_property
    def pay(self) -> np.ndarray:
        """Of one seat, by draw and level. Without pay, as a share of a year's payroll."""
        if self.config.level_values:
            return np.tile(self.config.level_values, (self.draws.count, 1))
        pay = (1 + self.draws["pay_step"][:, None]) ** np.arange(self.config.n_levels)
        return pay / (pay @ self.config.seats)[:, None]

    @cached_property
    def weight(self) -> np.ndarray:
        """The pay that a seat which is run stands for."""
        return (self.pay * self.config.seats / np.maximum(self.seats, 1))[:, None]

    @cached_property
    def keys(self) -> Keys:
        """Those of the status quo."""
        draws, n_levels = self.draws, self.config.n_levels
        return {
            "headcounts": self.seats.tolist(),
            "warm_up": LONGEST_PAST,
            "transfer": draws.by_level("transfer", n_levels - 1),
            "rating_reliability": draws.by_level("reliability", n_levels),
            "promotion_by_rating": draws.by_level("promotion_by_rating", n_levels),
            "promotion_insight": draws["insight"],
            "exit_by_rating": draws.by_level("exit_by_rating", n_levels),
            "attrition": draws.by_level("exit_rate", n_levels),
            "external_share": draws.by_level("outside_share", n_levels),
            "growth": draws["growth"],
        }


@dataclass(frozen=True)
class Change:
    """What happened under an option, by draw, year and level, and under the status quo."""

    own: Mapping[str, np.ndarray]
    usual: Mapping[str, np.ndarray]

    def more(self, name: str) -> np.ndarray:
        return self.own[name] - self.usual[name]
