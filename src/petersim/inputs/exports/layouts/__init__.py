"""What a row of an export is. To add a layout, write its two functions and list them here."""

from collections.abc import Callable
from typing import NamedTuple

from petersim.inputs.exports.layouts.events import as_events, read_events
from petersim.inputs.exports.layouts.headcounts import Headcount, as_employees, as_groups
from petersim.inputs.exports.layouts.history import History
from petersim.inputs.exports.layouts.snapshots import as_snapshots, read_snapshots
from petersim.inputs.exports.layouts.spells import as_spells, read_spells
from petersim.inputs.exports.reading.reading import Reading

Records = History | Headcount


class Layout(NamedTuple):
    match: Callable[[Reading], Reading | None]  # with the roles that it reads, if it is this layout
    read: Callable[[Reading], Records]


LAYOUTS = (
    Layout(as_groups, Headcount),
    Layout(as_snapshots, read_snapshots),
    Layout(as_events, read_events),
    Layout(as_spells, read_spells),
    Layout(as_employees, Headcount),
)


def records_of(reading: Reading) -> Records:
    """By the first layout that matches."""
    matches = ((layout, layout.match(reading)) for layout in LAYOUTS)
    return next(layout.read(own) for layout, own in matches if own is not None)
