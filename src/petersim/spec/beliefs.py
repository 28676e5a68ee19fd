"""The uncertain inputs that a decision is drawn from. `petersim decide` fills them in."""

from typing import Annotated

from pydantic import Field

from petersim.spec.kinds import Keys, Number, Positive, Text

DRAWS = 1024  # This many estimate a probability to within 3 percentage points.
FEWEST_DRAWS = 128
YEARS, MOST_YEARS = 10, 50
# `decide` takes these keys, as well as those of `fit`.
DECIDE_KEYS = (
    *("assume", "draws", "steps", "discount_rate", "seed", "name", "output_dir", "n_jobs"),
    *("backend", "scheduler", "force", "report", "tracking"),
)


class InputRange(Keys):
    """The median and the 90% range of an uncertain input, and where they come from."""

    low: Number
    middle: Number
    high: Number
    source: Text
    levels: tuple[tuple[Number, Number, Number], ...] = ()  # It is set if the levels differ.


class About(Keys):
    """What the brief says about the file that the firm was read from."""

    name: str = "your keys"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    backtest: tuple[str, ...] = ()
    # Each row is the part of the firm ("" for all of it), a measured figure's name, and a `Step`.
    steps: tuple[tuple[str, str, str, str, Number, Number, Number], ...] = ()
    group: str = "staff in the group"  # The ratios of promotions are about these people.


class Deciding(Keys):
    beliefs: dict[str, InputRange]
    """Each uncertain input's range and source, as `petersim decide` finds them."""
    draws: Annotated[Positive, Field(ge=FEWEST_DRAWS, le=32_768)] = DRAWS
    """The number of joint draws of all inputs. Every option is run once for each."""
    about: About = About()
    """What the brief says of the file that it is from."""
