"""Finding a table in a CSV, TSV or Parquet file or a workbook, and reading it row by row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice

from petersim.errors import ConfigError
from petersim.inputs.decoding import decode, read_bytes
from petersim.inputs.frames import Frame, Source, read_parquet
from petersim.inputs.workbook import Sheet, is_workbook, sheets_of
from petersim.text import EITHER_WAY, parse_number, squash, tidy

MAX_ROWS = 250_000
HEADER_WITHIN = 50
DELIMITERS = ",;\t|"
EMPTY = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none", "?"}
TOTAL = re.compile(r"(grand |sub ?)?totals?\b.*|sum|summe|gesamt|all|all levels|overall", re.I)

Cell = str | float
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class OpenFile:
    """A file or data frame in memory, before it is known what kind of table it holds."""

    source: Source
    content: bytes | Frame | list[Sheet]
    size: int  # A file's size is in bytes, and a data frame's in rows.


@dataclass
class Row:
    """A row's cells, with the number that a spreadsheet would show for it."""

    number: int
    cells: list[Cell]

    def text(self, column: int) -> str:
        cell = self.cells[column]
        return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"

    def is_empty(self, column: int) -> bool:
        return self.text(column).lower() in EMPTY


@dataclass
class RowTable:
    """A small table, such as a ladder, held as rows. Exports use `ColumnTable` instead."""

    source: str
    header: list[str]
    rows: list[Row]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    decimal_mark: str | None = None

    def error(self, row: Row, column: int, problem: str) -> ConfigError:
        return ConfigError(
            f"{self.source}, row {row.number}, column '{self.header[column]}': {problem}"
        )

    def column(self, names: Iterable[str]) -> int | None:
        """Return the place of the column with the first of these names that the table has."""
        for name in names:
            found = [i for i, title in enumerate(self.header) if key_of(title) == key_of(name)]
            if len(found) > 1:
                raise ConfigError(f"{self.source} has two columns '{name}'. Keep one.")
            if found:
                return found[0]
        return None

    def learn_decimal_mark(self) -> None:
        """Infer the decimal mark from the cells that can only be read one way, such as 0,05."""
        marks = set()
        for row in self.rows:
            for cell in row.cells:
                text = cell.strip(" %") if isinstance(cell, str) else ""
                found = re.fullmatch(r"\d*([.,])\d+", text)
                if found and not EITHER_WAY.fullmatch(text):
                    marks.add(found[1])
        self.decimal_mark = marks.pop() if len(marks) == 1 else None

    def number(
        self, row: Row, column: int, *, whole: bool = False, signed: bool = False
    ) -> float | None:
        """Read a cell as a number, or as None if it is empty.

        A cell such as 1,200 has a thousands separator only if the number must be `whole`, since
        rates are never that large.
        """
        if row.is_empty(column):
            return None
        cell, text = row.cells[column], row.text(column)
        mark = None
        if isinstance(cell, str) and (either := EITHER_WAY.fullmatch(text.strip(" %"))):
            mark = either[1]
            if whole:
                if mark == (self.decimal_mark or ("," if self.delimiter == ";" else ".")):
                    raise self.error(
                        row, column, f"'{text}' could be a decimal or {text.replace(mark, '')}. "
                        "Write it without the separator.",
                    )  # fmt: skip
                mark = "," if mark == "." else "."
        try:
            value = parse_number(text, mark)
        except ValueError:
            raise self.error(row, column, f"'{text}' is not a number. Write one.") from None
        if not 0 <= (abs(value) if signed else value) < 1e15 or (whole and not value.is_integer()):
            wanted = "a whole number" if whole else "a number"
            raise self.error(row, column, f"'{text}' must be {wanted} of 0 or more.")
        return value

    def filled(self, row: Row, column: int, **how: bool) -> float:
        """Read a cell as `number` does, but refuse an empty one."""
        if (value := self.number(row, column, **how)) is None:
            raise self.error(row, column, "it is empty. Give a number.")
        return value

    def drop_remarks(self, label_column: int) -> None:
        """Remove totals, repeated headers, and comments or footnotes that stand alone on a row."""
        kept, labels = [], Counter(row.text(label_column) for row in self.rows)
        for row in self.rows:
            if remark := remark_in(row, label_column, labels):
                self.notes.append(f"Skipped row {row.number} ('{remark[:40]}').")
            elif row.text(label_column) != self.header[label_column]:
                kept.append(row)
        self.rows = kept


def remark_in(
    row: Row, label_column: int, labels: Mapping[str, int], comment: tuple[str, ...] = ("#", "```")
) -> str:
    """Return a row's text if it is a total, a comment or a footnote, and otherwise ''.

    `labels` counts the rows of each level.
    """
    filled = (row.text(i) for i in range(len(row.cells)) if not row.is_empty(i))
    first, second = next(filled, ""), next(filled, "")
    label = "" if row.is_empty(label_column) else row.text(label_column)
    is_remark = first.startswith(comment) or (
        not second and (":" in first or first.count(" ") >= 3 or not label)
    )
    # A totals row may sum the levels too; someone in 'Total Rewards' has a usual level.
    is_summed = labels.get(label) == 1 and label.isdigit() and int(label) > len(labels)
    is_total = TOTAL.fullmatch(first if is_summed else label or first)
    return (label or first or "-") if is_total or is_remark else ""


def key_of(title: str) -> str:
    """Strip a heading of case, punctuation and unit, so that 'Attrition (%)' is 'attrition'."""
    return squash(re.sub(r"[(\[].*?[)\]]", "", title))


def read_table(file: OpenFile, is_header: IsHeader, wanted: str, encoding: str | None) -> RowTable:
    """Read a whole table. `wanted` describes its header, for the error if there is none."""
    source = str(file.source)
    found = find_table(file.content, source, is_header, encoding)
    if found is None:
        raise ConfigError(f"{source}: found no header row with {wanted}")
    table, _, rows = found
    table.rows = list(islice(rows, MAX_ROWS + 1))
    if len(table.rows) > MAX_ROWS:
        raise ConfigError(f"{source} has over the limit of {MAX_ROWS:,} rows. Use a sample.")
    return table


def open_file(source: Source, data: bytes | None = None) -> OpenFile:
    """Open a file or a data frame. `data` holds the file's bytes, if they are read already."""
    if isinstance(source, Frame):
        return OpenFile(source, source, len(source.cells))
    data = read_bytes(source) if data is None else data
    if data.startswith(b"\x1f\x8b"):
        raise ConfigError(f"{source} is compressed. Unpack it first.")
    if data.startswith(b"PAR1"):
        return OpenFile(source, read_parquet(data, source), len(data))
    return OpenFile(source, sheets_of(data, str(source)) if is_workbook(data) else data, len(data))


def find_table(
    content: bytes | Frame | Sheet | list[Sheet],
    source: str,
    is_header: IsHeader,
    encoding: str | None,
) -> tuple[RowTable, int, Iterator[Row]] | None:
    """Find the header row, trying each delimiter or each visible sheet.

    Returns:
        The table without its rows, the number of its header row, and an iterator over the rows.
        None if no row is a header.
    """
    notes = []
    candidates: Iterable[tuple[str, Iterator[Row]]]
    if isinstance(content, Frame):
        candidates = [("", _frame_rows(content))]
    elif isinstance(content, Sheet):
        candidates = [("", _sheet_rows(content))]
    elif isinstance(content, list):
        candidates = (("", _sheet_rows(sheet)) for sheet in content if not sheet.is_hidden)
    else:
        text, guessed = decode(content, source, encoding)
        notes += [guess_note(guessed)] if guessed else []
        candidates = _delimited(text, source)
    best, tables = None, 0
    for delimiter, rows in candidates:
        top = list(islice(rows, 1 if isinstance(content, Frame) else HEADER_WITHIN))
        for at, row in enumerate(top):
            titles = [row.text(column) for column in range(len(row.cells))]
            width = sum(map(bool, titles))
            is_better = best is None or (delimiter and width > best[0])
            if (delimiter and not is_better) or not is_header(titles):
                continue
            if is_better:
                best = (width, titles, row.number, chain(top[at + 1 :], rows), delimiter)
            if not delimiter:
                tables += 1
                break
    if best is None:
        return None
    if tables > 1:
        notes.append(f"{tables} sheets hold such a table, and only the first is read.")
    _, header, number, body, delimiter = best
    table = RowTable(source, header, [], delimiter, notes)
    return table, number, (_padded(table, row) for row in body)


def guess_note(code_page: str) -> str:
    return f"Read as {code_page}; if names look wrong, set encoding=..."


def _padded(table: RowTable, row: Row) -> Row:
    """Give a row as many cells as the header has."""
    width = len(table.header)
    if len(row.cells) != width:
        if table.delimiter and any(str(cell).strip() for cell in row.cells[width:]):
            raise ConfigError(
                f"{table.source}, row {row.number} has {len(row.cells)} cells for {width} columns. "
                f"Put quotes around values that contain '{table.delimiter}'."
            )
        row.cells = row.cells[:width] + [""] * (width - len(row.cells))
    return row


def cells_of(values: Iterable[object]) -> list[Cell]:
    return [
        value if type(value) in (int, float) else "" if value is None else str(value)  # type: ignore[misc]
        for value in values
    ]


def _frame_rows(frame: Frame) -> Iterator[Row]:
    yield Row(1, list(frame.header))
    for number, values in enumerate(frame.cells.iter_rows(), start=2):
        if any(value is not None for value in values):
            yield Row(number, cells_of(values))


def _sheet_rows(sheet: Sheet) -> Iterator[Row]:
    return (Row(number, cells_of(cells)) for number, *cells in sheet.grid.iter_rows())


def _delimited(text: str, path: str) -> Iterator[tuple[str, Iterator[Row]]]:
    def rows(delimiter: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        number = 0
        try:
            for number, cells in enumerate(reader, start=1):
                if "".join(cells).strip():
                    yield Row(number, list(cells))
        except csv.Error:
            raise ConfigError(f"{path}, row {number + 1}: a quote is never closed.") from None

    return ((delimiter, rows(delimiter)) for delimiter in DELIMITERS)
