"""Fitting each part of a firm, such as a department, as `where` would."""

from dataclasses import replace

import numpy as np

from petersim.errors import ConfigError, counted
from petersim.inputs.exports.cells.values import value_key
from petersim.inputs.exports.fit import Fitted, fit_export

FEWEST_SEATS, LEAST_SHARE = 50, 0.01  # A part must have both to be fitted, or even named.


def with_parts(whole: Fitted, by: object) -> Fitted:
    """Add a fit for each value of the column `by` that has enough seats, the largest first."""
    if not isinstance(by, str) or not by.strip():
        raise ConfigError("by: name one column, as in by=Department.")
    reading, seated = whole.records.reading, whole.firm.seated
    column = reading.table.titled(by, "by")
    names = {value_key(text): text for text in column.texts if text}
    seats = dict.fromkeys(names.values(), 0.0)
    sizes = np.bincount(column.codes[seated.row], seated.weight, len(column.texts))
    for text, size in zip(column.texts, sizes, strict=True):
        if text:
            seats[names[value_key(text)]] += size
    least = max(FEWEST_SEATS, LEAST_SHARE * seated.weight.sum())
    large = sorted((name for name in seats if seats[name] >= least), key=lambda n: (-seats[n], n))
    if not large:
        raise ConfigError(
            f"by={by}: no value of '{column.title}' has {least:,.0f} seats. Name a column with "
            "larger parts, or leave by out."
        )
    notes, parts = list(whole.notes), {}
    if small := sum(0 < size < least for size in seats.values()):
        notes.append(
            f"Only in the whole firm, for having fewer than {least:,.0f} seats: "
            f"{counted(small, 'part')} by '{column.title}'."
        )
    keys = reading.keys.updated(whole.reading | {"guess": True})
    for name in large:
        own = keys.updated({"where": {column.title: [name]}})
        try:
            parts[name] = fit_export(whole.export, own, n_parts=len(large))
        except ConfigError:
            notes.append(f"{name} cannot be fitted alone. where.{column.title}={name} says why.")
    return replace(whole, notes=notes, parts=parts)
