"""Dropping the rows that are not records: blanks, totals, repeated headers and footnotes."""

from dataclasses import replace

import numpy as np
import polars as pl

from petersim.inputs import sheet
from petersim.inputs.exports.keys import ReadingKeys
from petersim.inputs.exports.table import ColumnTable
from petersim.inputs.exports.tables.headings import by_heading

MOST_REMARKS = 5


def without_remarks(table: ColumnTable, keys: ReadingKeys) -> ColumnTable:
    """Drop such rows, with a note. Only those that a quick test suspects are read one by one."""
    if not len(table):
        return table
    level = by_heading(table, keys, "level") or by_heading(table, keys, "title")
    frame = pl.DataFrame({str(at): column.cells for at, column in enumerate(table.columns)})
    words, total = pl.all().cast(pl.String).str.strip_chars(), f"(?i)^({sheet.TOTAL.pattern})$"
    is_bare = pl.sum_horizontal(words.str.contains(r"\w")) < 2
    labels: dict[str, int] = {}
    if level is None:
        label, first = 0, pl.first().cast(pl.String).str.strip_chars()
        is_odd = is_bare | first.str.contains(total) | (first == table.header[0])
        suspect = frame.select(is_odd.fill_null(False)).to_series().to_numpy(writable=True)
    else:
        label = table.columns.index(level)
        for text, count in zip(level.texts, level.sizes, strict=True):
            labels[text] = labels.get(text, 0) + int(count)
        odd = [labels[t] == 1 or t == level.title or sheet.TOTAL.fullmatch(t) for t in level.texts]
        suspect = level.per_row(
            [bool(o) or ":" in t for o, t in zip(odd, level.texts, strict=True)], bool
        )
        if "" in labels and (is_empty := ~level.is_filled).any():
            is_odd = is_bare | pl.any_horizontal(words.str.contains(total))
            suspect[is_empty] = frame.filter(is_empty).select(is_odd).to_series()
    hashed = np.zeros(len(table), bool)
    if frame["0"].dtype == pl.String:
        hashed = frame["0"].str.starts_with("#").fill_null(False).to_numpy()
    has_comments = hashed.sum() < len(table) / 2  # Otherwise the ids are written as #1001.

    dropped, remarks = [], []
    places = np.flatnonzero(suspect | hashed & has_comments)
    for at, cells in zip(places.tolist(), frame[places].iter_rows(), strict=True):
        row = sheet.Row(table.columns[0].origin(at)[1], sheet.cells_of(cells))
        remark = sheet.remark_in(row, label, labels, ("#",) * int(has_comments))
        if remark or row.text(label) == table.header[label]:
            dropped.append(at)
        if remark and any(str(cell).strip() for cell in row.cells):
            remarks.append(f"Skipped row {row.number} ('{remark[:40]}').")
    if not dropped:
        return table
    if len(remarks) > MOST_REMARKS:
        remarks[MOST_REMARKS:] = [f"Skipped {len(remarks) - MOST_REMARKS:,} more such rows."]
    kept = table.at(np.delete(np.arange(len(table)), dropped))
    return replace(kept, notes=(*table.notes, *remarks))
