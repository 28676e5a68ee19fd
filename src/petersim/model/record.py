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
        def take(of: Any) -> Any:
            return {name: take(v) for name, v in of.items()} if isinstance(of, dict) else of[rows]

        return Records(**take(vars(self)))

    @staticmethod
    def joined(parts: "Sequence[Records]") -> "Records":
        """What only some of them have is NaN for the others."""

        def join(values: list[Any]) -> Any:
            if not isinstance(values[0], dict):
                return np.concatenate(values)
            shapes = {name: one.shape[1:] for named in values for name, one in named.items()}
            return {
                name: join(
                    [
                        named[name] if name in named else np.full((len(part), *shape), np.nan)
                        for part, named in zip(parts, values, strict=True)
                    ]
                )
                for name, shape in shapes.items()
            }

        if len(parts) == 1:
            return parts[0]
        return Records(**{name: join([vars(p)[name] for p in parts]) for name in vars(parts[0])})

    @staticmethod
    def in_order(pieces: "Sequence[tuple[Any, Records]]") -> "Records":
        """Of pieces that each come with the places of their rows."""
        places, parts = zip(*pieces, strict=True)
        order, joined = np.concatenate(places).argsort(), Records.joined(parts)
        return joined if (np.diff(order) > 0).all() else joined.taken(order)
