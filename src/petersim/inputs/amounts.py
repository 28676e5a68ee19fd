"""Parsing amounts of money, whatever their currency sign and separators."""

import math
import re
from collections.abc import Iterable, Sequence

from petersim.text import EITHER_WAY, parse_number

CURRENCY = re.compile(r"[$€£¥₹]|\b(usd|eur|gbp|chf|cad|aud|inr)\b|^'", re.I)


def amounts_in(texts: Sequence[str]) -> dict[str, float]:
    """Map each text to its amount, or to NaN if it holds none."""
    bare = {text: CURRENCY.sub("", text).strip() for text in texts}
    mark = decimal_mark(bare.values())

    def amount(text: str) -> float:
        # Money has no third decimal, so 45.000 is thousands unless other cells say otherwise.
        is_point = "." in text and EITHER_WAY.fullmatch(text)
        try:
            return parse_number(text, mark or ("," if is_point else "."))
        except ValueError:
            return math.nan

    return {text: amount(digits) for text, digits in bare.items()}


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that the unambiguous texts agree on, or None."""
    plain = (re.search(r"([.,])(\d{1,2}|\d{4,})$|^(?:0|\d{4,})([.,])", text) for text in texts)
    marks = {found[1] or found[3] for found in plain if found}
    return marks.pop() if len(marks) == 1 else None
