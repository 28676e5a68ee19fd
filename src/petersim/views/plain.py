"""A table among sentences, as the text or the HTML with which a Python object displays itself."""

import textwrap
from collections.abc import Sequence

from petersim.views.pages import table_html, template
from petersim.views.text_tables import Table

WIDTH = 100


def as_text(table: Table, sentences: Sequence[str], warnings: Sequence[str] = ()) -> str:
    rows = [table.header, *(row for section in table.sections.values() for row in section)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in rows
    ]
    prose = (textwrap.fill(text, WIDTH) for text in (table.note, *sentences))
    first = (textwrap.fill(f"Warning: {text}", WIDTH) for text in warnings)
    return "\n".join([*first, table.title, *lines, "", *prose])


def as_html(
    table: Table, sentences: Sequence[str], small_print: Sequence[str], warnings: Sequence[str] = ()
) -> str:
    return template("cell.html").render(
        sentences=sentences, warnings=warnings, table=table_html(table), more=" ".join(small_print)
    )
