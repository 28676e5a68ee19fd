"""What the cells of an export mean: people, levels, leavers, counts and pay."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from petersim.errors import ConfigError, suggest
from petersim.inputs import levels
from petersim.inputs.amounts import amounts_in, decimal_mark
from petersim.inputs.exports.columns import Column, Export
from petersim.inputs.exports.dates import PLACEHOLDER
from petersim.inputs.exports.roles import titled
from petersim.inputs.sheet import EMPTY, key_of
from petersim.text import EITHER_WAY, parse_number, squash

# In place of a level.
GONE, OUTSIDE, UNKNOWN = -1, -2, -3

YES = {"yes", "y", "true", "t", "1", "x", "ja", "oui"}
NO = {"no", "n", "false", "f", "0", "nein", "non"}
NOT_TERMINATED = "(no[nt]|never)(yet)?terminated"
HAS_LEFT = re.compile(
    rf"left(company)?|leaver|(?!{NOT_TERMINATED}).*terminated.*|resigned|retired|exited|inactive"
    r"|former(employee)?|quit"
    r"|termed|separated|withdrawn|deceased|dismissed|laidoff|redundant|exemployee|departed"
    r"|ausgetreten|ausgeschieden|inaktiv|inactif|sorti|baja"
)
IS_HERE = re.compile(
    rf"active(employee)?|employed|current(employee)?|stayed|stayer|{NOT_TERMINATED}"
    r"|(active)?onleave|leaveofabsence|loa"
    r"|(on)?(paid|unpaid|parental|maternity|paternity|sick|medical)leave|leavewithpay|sabbatical"
    r"|suspended|(on)?probation|(on)?notice|futurestart|aktiv|ruhend|actif|activo"
)
NO_LEVEL = re.compile(
    r"|contractors?|contingent(worker)?|temp|agency|external|freelancer?|unknown|tb[dc]|ungraded"
    r"|unassigned|notapplicable|no(level|grade)"
)


def people(column: Column) -> np.ndarray:
    """A number for each row's person, from 0. Each row without an id is a person of its own."""
    cells = column.cells
    if cells.dtype == pl.String:
        cells = _as_numbers(cells, column.sample(100))
    is_missing = cells.is_null()
    if cells.dtype.is_integer() and not is_missing.any():
        whole = cells.to_numpy()
        if int(whole.max()) - int(least := whole.min()) < 2**24:
            return np.subtract(whole, least, dtype=np.int32, casting="unsafe")
    if cells.dtype == pl.String:
        is_missing |= cells.is_in([*EMPTY, *map(str.upper, EMPTY)])
    person = cells.hash().rank("dense").to_numpy().astype(np.int32)
    lacking = np.flatnonzero(is_missing.to_numpy())
    person[lacking] = person.max(initial=0) + 1 + np.arange(lacking.size)
    return person


def _as_numbers(ids: pl.Series, sample: list[str]) -> pl.Series:
    """Most ids are numbers, perhaps after the same few letters, and numbers sort fastest."""
    prefix = sample[0].rstrip("0123456789") if sample else ""
    if all(text.removeprefix(prefix).isdigit() for text in sample):
        numbers = (ids.str.strip_prefix(prefix) if prefix else ids).cast(pl.Int64, strict=False)
        is_alike = not prefix or ids.str.starts_with(prefix).all()
        if is_alike and numbers.null_count() == ids.null_count():
            return numbers
    ids = ids.str.strip_chars()
    is_plain = all(re.fullmatch(r"\d{0,15}(\.0+)?", text) for text in sample)
    if (
        is_plain
        and (numbers := ids.cast(pl.Float64, strict=False)).null_count() == ids.null_count()
    ):
        return numbers
    return ids


def level_codes(
    column: Column, level_map: Mapping[str, str], order: Sequence[str]
) -> tuple[list[str], np.ndarray]:
    """The levels' names, and each row's place among them, or OUTSIDE or UNKNOWN."""
    mapped = {levels.level_key(name): level for name, level in level_map.items()}
    written = [levels.plain_name(text) for text in column.texts]
    if mapped and mapped.keys().isdisjoint(map(levels.level_key, written)):
        raise ConfigError(
            f"level_map names none of the values of column '{column.title}', such as "
            f"'{max(written)}'. Put those first, and their levels second."
        )
    named = set(map(levels.level_key, order))
    places: dict[str, int] = {}
    names: list[str] = []
    codes = np.full(len(written), UNKNOWN)
    for code in np.argsort(-column.sizes, kind="stable"):  # the commonest spelling names a level
        text = written[code]
        name = mapped.get(levels.level_key(text), text)
        key = levels.level_key(name)
        if text and (key == "none" or (NO_LEVEL.fullmatch(key) and key not in named)):
            codes[code] = OUTSIDE
        elif text:
            codes[code] = places.setdefault(key, len(places))
            is_number = key.isdigit() and name[0].isdigit()
            names += [key if is_number else name] * (len(places) - len(names))
    return names, column.each(codes.tolist(), np.min_scalar_type(-len(names) - 4))


def kept_by(export: Export, title: str, values: Sequence[str]) -> np.ndarray:
    """By row: 1 to keep it, 0 not to, and -1 if the cell is empty."""
    column = export.column(titled(export, title, f"where.{title}"))
    keys = [_value_key(text) for text in column.texts]
    if len(values) == 1 and _value_key(values[0]) not in keys:
        values = values[0].split(",")
    for value in values:
        if _value_key(value) not in keys:
            known = sorted(set(column.texts) - {""})
            raise ConfigError(
                f"where.{title}: no row has '{value}'.{suggest(value, known)} "
                f"The column has {', '.join(known[:30])}{' and more' * (len(known) > 30)}."
            )
    wanted = set(map(_value_key, values))
    return column.each([1 if key in wanted else 0 if key else -1 for key in keys], np.int8)


def _value_key(text: str) -> str:
    return squash(re.sub(r"(?<=\d)\.0+$", "", text)) or text


def are_statuses(texts: Sequence[str]) -> bool:
    words = set(map(squash, texts)) - {""}
    gone = set(filter(HAS_LEFT.fullmatch, words))
    return bool(gone and words - gone) and all(map(IS_HERE.fullmatch, words - gone))


def leavers(column: Column) -> np.ndarray:
    title = key_of(column.title)
    says_here = re.search("^(is)?active|employed|retained|stay(s|ed|er)|^still", title)
    stays = bool(says_here) and not re.search("nolonger|not(employed|retained)|unemployed", title)
    letters = {"a": False, "l": False, "p": False, "t": True, "i": True, "r": True, "d": True}
    is_coded = "status" in title and "a" in map(squash, column.texts)

    def has_left(text: str) -> bool:
        word = squash(re.sub(r"[.,]0+$", "", text))
        if not text or IS_HERE.fullmatch(word):
            return False
        if HAS_LEFT.fullmatch(word):
            return True
        if is_coded and word in letters:
            return letters[word]
        if "date" in title and re.search(r"\d", word):
            return not PLACEHOLDER.search(text)
        if word in YES | NO and "status" not in title:
            return (word in YES) != stays
        raise ValueError(
            f"does '{text}' mark a leaver? Write left or active, or name another column with "
            "roster_columns.left=NAME (or none)."
        )

    return column.each(column.read(has_left), bool)


def numbers(column: Column, mark: str | None = None) -> np.ndarray:
    """NaN for an empty cell."""

    def number(text: str) -> float:
        try:
            value = parse_number(text, mark) if text else np.nan
        except ValueError:
            raise ValueError(f"'{text}' is not a number. Write one.") from None
        if value < 0 or value >= 1e15:
            raise ValueError(f"'{text}' must be a number of 0 or more.")
        return value

    return column.each(column.read(number), float)


def counts(column: Column) -> np.ndarray:
    mark = decimal_mark(column.texts)
    doubtful = next(filter(None, map(EITHER_WAY.fullmatch, column.texts)), None)
    if mark is None and doubtful and column.cells.dtype == pl.String:
        mark = "," if column.export.table.delimiter == ";" else "."
        if doubtful[1] == mark:
            raise column.error(
                column.first_row(doubtful[0]), f"'{doubtful[0]}' could be a decimal or "
                f"{doubtful[0].replace(mark, '')}. Write it without the separator.",
            )  # fmt: skip
    return np.nan_to_num(numbers(column, mark))


def amounts(cells: pl.Series) -> np.ndarray:
    """Of money. NaN where a cell holds none."""
    if cells.dtype == pl.String and not cells.str.contains(r"^[0-9]+(\.[0-9]{1,2})?$").all():
        values = amounts_in(cells.drop_nulls().unique().to_list())
        cells = cells.replace_strict(values, default=None, return_dtype=pl.Float64)
    money = cells.cast(pl.Float64).to_numpy()
    return np.where((money > 0) & (money < 1e15), money, np.nan)
