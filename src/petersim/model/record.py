"""The outcome of a run, small enough to store for every run. Importing it compiles nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# Promotions count at the level they lead to, demotions at the level that was lost.
FLOWS = ("exits", "promotions", "promotions_negative", "demotions", "hires")
EXITS, PROMOTIONS, NEGATIVE, DEMOTIONS, HIRES = range(len(FLOWS))
STEP_COUNTS = ("headcount", "vacant_seats", "trainings")
PATH_COLUMNS = (
    "from_level",
    "to_level",
    "promotions",
    "promotions_positive",
    "promotions_negative",
    "delta_mean",
)


@dataclass(frozen=True)
class Records:
    """Of several runs with as many steps and levels. Every array has a row per run."""

    outcomes: dict[str, np.ndarray]  # floats; NaN where a run has none
    efficiency: np.ndarray  # run, step
    counts: np.ndarray  # run, step, STEP_COUNTS
    flows: np.ndarray  # run, step, level, FLOWS
    paths: np.ndarray  # run, from level - 1, to level - 1, PATH_COLUMNS[2:]
    extras: dict[str, np.ndarray]  # what only some keys give

    def __len__(self) -> int:
        return len(self.efficiency)

    def taken(self, rows: np.ndarray) -> "Records":
        return Records(**_taken(vars(self), rows))

    @staticmethod
    def joined(parts: "Sequence[Records]") -> "Records":
        """What only some of them have is NaN for the others."""
        if len(parts) == 1:
            return parts[0]
        return Records(**_joined([vars(part) for part in parts], [len(part) for part in parts]))

    @staticmethod
    def in_order(pieces: "Sequence[tuple[Any, Records]]") -> "Records":
        """Of pieces that each come with the places of their rows."""
        places, parts = zip(*pieces, strict=True)
        order, joined = np.concatenate(places).argsort(), Records.joined(parts)
        return joined if (np.diff(order) > 0).all() else joined.taken(order)


def _taken(of: Any, rows: np.ndarray) -> Any:
    return {name: _taken(v, rows) for name, v in of.items()} if isinstance(of, dict) else of[rows]


def _joined(parts: list[Any], sizes: list[int]) -> Any:
    if not isinstance(parts[0], dict):
        return np.concatenate(parts)
    joined = {}
    for name, like in {name: one for part in parts for name, one in part.items()}.items():
        filled = [
            part[name] if name in part else np.full((size, *like.shape[1:]), np.nan)
            for part, size in zip(parts, sizes, strict=True)
        ]
        joined[name] = _joined(filled, sizes)
    return joined
