"""What a decision is drawn from. `petersim decide` fills this in."""

from typing import Annotated

from pydantic import Field

from petersim.spec.kinds import Keys, Number, Positive, Text

DRAWS = 1024  # which gives a chance to within 3 points
FEWEST_DRAWS = 128
YEARS, MOST_YEARS = 10, 50
# Beside the keys of `fit`.
DECIDE_KEYS = (
    *("assume", "draws", "steps", "discount_rate", "seed", "name", "output_dir", "n_jobs"),
    *("backend", "scheduler", "force", "report", "tracking"),
)


class InputRange(Keys):
    """A 90% range and its median."""

    low: Number
    middle: Number
    high: Number
    source: Text
    levels: tuple[tuple[Number, Number, Number], ...] = ()  # each level's own, where they differ


class About(Keys):
    name: str = "your keys"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    backtest: tuple[str, ...] = ()


class Deciding(Keys):
    beliefs: dict[str, InputRange]
    """Each uncertain input's range and source, as `petersim decide` finds them."""
    draws: Annotated[Positive, Field(ge=FEWEST_DRAWS, le=32_768)] = DRAWS
    """Of all inputs together. Every option is run once for each."""
    about: About = About()
    """What the brief says of the file that it is from."""
