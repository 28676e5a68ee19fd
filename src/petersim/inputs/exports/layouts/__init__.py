"""The layouts of an export, each of which is one answer to what a row stands for.

To add a layout, write its two functions and list them in `LAYOUTS`.
"""

from collections.abc import Callable
from typing import NamedTuple

from petersim.inputs.exports.layouts.events import match_events, read_events
from petersim.inputs.exports.layouts.headcounts import Headcount, match_employees, match_groups
from petersim.inputs.exports.layouts.history import History
from petersim.inputs.exports.layouts.snapshots import match_snapshots, read_snapshots
from petersim.inputs.exports.layouts.spells import match_spells, read_spells
from petersim.inputs.exports.reading import Reading

Records = History | Headcount


class Layout(NamedTuple):
    """A way to read rows.

    Attributes:
        match: Returns the reading with only the roles that this layout uses, or None if the export
            has another layout.
        read: Turns that reading into careers or headcounts.
    """

    match: Callable[[Reading], Reading | None]
    read: Callable[[Reading], Records]


LAYOUTS = (
    Layout(match_groups, Headcount),
    Layout(match_snapshots, read_snapshots),
    Layout(match_events, read_events),
    Layout(match_spells, read_spells),
    Layout(match_employees, Headcount),
)


def records_of(reading: Reading) -> Records:
    """Read the rows by the first layout that matches."""
    matches = ((layout, layout.match(reading)) for layout in LAYOUTS)
    return next(layout.read(own) for layout, own in matches if own is not None)
