"""Opening the tables in a user's files, folders, sheets and data frames."""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from petersim.errors import ConfigError, suggest
from petersim.inputs import sheet
from petersim.inputs.decoding import decode, read_bytes
from petersim.inputs.exports.keys import ReadingKeys
from petersim.inputs.exports.table import Column, ColumnTable, source_of
from petersim.inputs.exports.tables.remarks import without_remarks
from petersim.inputs.exports.words import heading_says
from petersim.inputs.frames import Frame, Source
from petersim.inputs.sheet import IsHeader, OpenFile, Row, key_of, open_file
from petersim.inputs.workbook import ROW, Sheet, unpacked_size
from petersim.text import squash

MAX_FILES = 500
MAX_BYTES = 1_000_000_000  # This is for all files together, unpacked.
MAX_ROWS = 10_000_000
SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
# Below this, Python's reader is quick enough, and it forgives more than polars does.
SMALL_BYTES = 1_000_000
HEAD_BYTES = 200_000
OVERFLOW = "overflow"


@dataclass(frozen=True, eq=False)
class Export:
    """An export's tables. They can be fitted any number of times without opening a file again."""

    name: str
    tables: list[ColumnTable]


def open_export(sources: Sequence[Source], keys: ReadingKeys) -> Export:
    return export_in(open_files(sources), sources[0], keys)


def open_files(sources: Sequence[Source]) -> list[OpenFile]:
    """Open every source, and for a folder every table in it."""
    files = _files_in(sources)

    def check(size: int) -> None:
        if size > MAX_BYTES and len(files) > 1:
            raise ConfigError(
                f"{files[0]} and the other files are over the limit of {MAX_BYTES / 1e6:g} MB, "
                "unpacked. Give fewer periods."
            )

    check(sum(file.stat().st_size for file in files if isinstance(file, Path) and file.is_file()))
    data: dict[Source, bytes] = {
        file: read_bytes(file, MAX_BYTES) for file in files if isinstance(file, Path)
    }
    check(sum(map(unpacked_size, data.values())))
    return [open_file(file, data.get(file)) for file in files]


def export_in(files: Sequence[OpenFile], named_after: Source, keys: ReadingKeys) -> Export:
    """Find the table in each file, or in each of a workbook's chosen or visible sheets."""
    books = [file.content for file in files if isinstance(file.content, list)]
    _check_sheets(keys.sheet, [one.name for book in books for one in book], files[0].source)
    wanted, tables = set(map(squash, keys.sheet)), list[ColumnTable]()
    for file, content in ((str(file.source), file.content) for file in files):
        parts: Sequence[bytes | Frame | Sheet] = (
            [content]
            if not isinstance(content, list)
            else (
                [one for one in content if squash(one.name) in wanted]
                or [one for one in content if not one.is_hidden]
            )
        )
        found = [_table(part, file, keys) for part in parts]
        if not any(table is not None for table in found):
            raise no_level_column(file, keys)
        tables += [table for table in found if table is not None]
        if sum(map(len, tables)) > MAX_ROWS:
            raise _too_long(file)
    if not any(map(len, tables)):
        raise ConfigError(f"{tables[0].source} has a header, but no rows.")
    return Export(Path(named_after.name).name or "export", [one for one in tables if len(one)])


def no_level_column(source: str, keys: ReadingKeys) -> ConfigError:
    return ConfigError(
        f"{source}: found no header row with the level column "
        f"('{keys.columns.get('level', 'JobLevel')}'). Name yours with roster_columns.level=NAME."
    )


def _files_in(sources: Sequence[Source]) -> list[Source]:
    files: list[Source] = []
    for source in sources:
        if not isinstance(source, Path) or not source.is_dir():
            files.append(source)
            continue
        tables = (path for path in source.iterdir() if path.suffix.lower() in SUFFIXES)
        # Editors and systems leave such files beside the ones that are open.
        tables = (path for path in tables if not path.name.startswith((".", "~$")))
        try:
            inside = sorted(islice(filter(Path.is_file, tables), MAX_FILES + 1))
        except OSError as error:
            raise ConfigError(f"{source} cannot be read: {error.strerror}.") from None
        if not inside:
            raise ConfigError(f"{source} holds no file that ends in {', '.join(SUFFIXES)}.")
        files += inside
    if len(files) > MAX_FILES:
        raise ConfigError(f"{sources[0]}: over the limit of {MAX_FILES} files. Give fewer periods.")
    return list(
        {file.resolve() if isinstance(file, Path) else file: file for file in files}.values()
    )


def _check_sheets(wanted: Sequence[str], names: list[str], file: Source) -> None:
    for name in wanted:
        if squash(name) not in map(squash, names):
            there = f"The sheets are {', '.join(names[:30])}." if names else "It is no workbook."
            raise ConfigError(f"sheet: {file} has no sheet '{name}'.{suggest(name, names)} {there}")


def _header_tests(keys: ReadingKeys) -> list[IsHeader]:
    """List tests for the header row, strictest first. The first that any row passes is used."""

    def has(role: str, least: int) -> IsHeader:
        return lambda row: len(row) >= least and any(heading_says(role, t) for t in row)

    def is_wide(least: int) -> IsHeader:
        def test(row: list[str]) -> bool:
            titles = [title for title in row if title]
            has_number = any(re.fullmatch(r"(?!(19|20)\d\d$)[\d.,]+", title) for title in titles)
            return len(set(titles)) >= max(least, len(titles) - 1) and not has_number

        return test

    named = [key_of(keys.columns["level"])] if "level" in keys.columns else []
    tests = (
        [lambda row: named[0] in map(key_of, row)] if named else [has("level", 1), has("title", 2)]
    )
    return [*tests, has("id", 2), is_wide(3), is_wide(2)]


def _table(content: bytes | Frame | Sheet, file: str, keys: ReadingKeys) -> ColumnTable | None:
    name = content.name if isinstance(content, Sheet) else None
    source = source_of(file, name)
    head, encoding, notes = content, keys.encoding, list[str]()
    if isinstance(content, bytes) and len(content) > SMALL_BYTES:
        content, encoding, notes = _as_utf8(content, source, encoding)
        # polars would take a quote after a space for text.
        is_spaced = re.search(rb'[,;\t|] +"', content[:HEAD_BYTES])
        head = content if is_spaced else content[: content.rfind(b"\n", 0, HEAD_BYTES) + 1]
    for is_header in _header_tests(keys):
        if found := sheet.find_table(head, source, is_header, encoding):
            break
    else:
        return None
    top, header_row, rows = found
    if isinstance(content, Frame):
        cells = content.cells.with_row_index(ROW, 2)
    elif isinstance(content, Sheet):
        cells = content.grid.filter(pl.col(ROW) > header_row)
    elif head is content:
        cells = _rows_to_frame(top, rows)
    elif (quick := _read_with_polars(content, top, header_row, rows)) is not None:
        cells = quick
    else:  # Python's reader gets further, or names the row that is wrong.
        again = sheet.find_table(content, source, is_header, encoding)
        assert again is not None
        cells = _rows_to_frame(top, again[2])
    numbers = cells[ROW]
    columns = tuple(
        Column(
            title or f"Column {at + 1}",
            cells[str(at)],
            lambda place: (source, numbers[place]),
            top.delimiter,
        )
        for at, title in enumerate(top.header)
    )
    table = ColumnTable(file, columns, name, (*top.notes, *notes))
    return without_remarks(table, keys)


def _read_with_polars(
    content: bytes, top: sheet.RowTable, header_row: int, head: Iterator[Row]
) -> pl.DataFrame | None:
    """Read a large CSV file quickly, or return None if polars cannot.

    Columns that begin with whole numbers are tried as integers first, which is quicker still.
    """
    as_text = dict.fromkeys([*map(str, range(len(top.header))), OVERFLOW], pl.String)
    some = [row.cells for row in islice(head, 100)]
    whole = {
        str(at): pl.Int64
        for at, cells in enumerate(zip(*some, strict=True))
        if all(re.fullmatch(r"[1-9]\d{0,14}", str(cell)) for cell in cells)
    }
    for schema in [as_text | whole] * bool(whole) + [as_text]:
        with suppress(pl.exceptions.PolarsError):
            cells = pl.scan_csv(
                content,
                has_header=False,
                separator=top.delimiter,
                skip_rows=header_row,
                schema=schema,
                missing_columns="insert",
            ).collect()
            is_sound = (cells[OVERFLOW].drop_nulls().str.strip_chars() == "").all()
            return cells.with_row_index(ROW, header_row + 1) if is_sound else None
    return None


def _as_utf8(data: bytes, source: str, encoding: str | None) -> tuple[bytes, None, list[str]]:
    head = data[:HEAD_BYTES]
    if not encoding and b"\n" in head and b"\0" not in head and _is_utf8(data):
        return data, None, []
    text, guessed = decode(data, source, encoding)
    return text.encode(), None, [sheet.guess_note(guessed)] if guessed else []


def _is_utf8(data: bytes) -> bool:
    """Check the encoding piece by piece, so that no copy of a large file is made."""
    pieces = (data[at : at + HEAD_BYTES] for at in range(0, len(data), HEAD_BYTES))
    try:
        return data.isascii() or all(codecs.iterdecode(pieces, "utf-8"))
    except UnicodeError:
        return False


def _rows_to_frame(top: sheet.RowTable, rows: Iterator[Row]) -> pl.DataFrame:
    schema: dict[str, Any] = {ROW: pl.UInt32}
    schema |= {str(at): pl.String for at in range(len(top.header))}
    pieces = [pl.DataFrame(schema=schema)]
    while some := list(islice(rows, 50_000)):
        if some[-1].number > MAX_ROWS:
            raise _too_long(top.source)
        pieces.append(pl.DataFrame([[r.number, *r.cells] for r in some], schema, orient="row"))
    return pl.concat(pieces)


def _too_long(source: str) -> ConfigError:
    return ConfigError(f"{source} has over the limit of {MAX_ROWS:,} rows. Export fewer years.")
