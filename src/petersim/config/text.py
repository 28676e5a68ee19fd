"""Text as people save it: any common encoding, and numbers in any common spelling."""

import codecs
import re
import unicodedata
from decimal import Decimal
from pathlib import Path

from petersim.errors import ConfigError

MAX_FILE_BYTES = 50_000_000

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
# 1,234 and 1.234 are a whole number in one country and a decimal in the next.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise ConfigError(f"{path}: no such file. Check the path.")
        if path.stat().st_size > limit:
            raise ConfigError(
                f"{path} is over the limit of {limit / 1e6:g} MB. Use a smaller file."
            )
        return path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path} cannot be read: {error.strerror}.") from None


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    marked = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 5:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    guessed = None
    try:
        text = data.decode(marked or encoding or "utf-8")
    except UnicodeError:
        if marked or encoding:
            raise ConfigError(
                f"{source} is not {marked or encoding} text. Save it again as UTF-8."
            ) from None
        guessed = _code_page(data)
        text = data.decode(guessed, errors="replace")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a\x00"), guessed


def _code_page(data: bytes) -> str:
    lenient = data.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
        return "utf-8"  # with a stray byte
    # Western text has lone accented letters, too few to detect; other scripts come in runs.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if best := from_bytes(data[:100_000]).best():
            return best.encoding
    return "cp1252"


def tidy(text: str) -> str:
    """Without stray, repeated or invisible spaces."""
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", text))
    return " ".join(text.split())


def squash(name: str) -> str:
    """What is left of a name when case, spaces and punctuation don't count."""
    return re.sub(r"[\W_]+", "", tidy(name).casefold())


def parse_number(text: str, decimal_mark: str | None = None) -> float:
    """Read 0.05, 0,05, 5%, 40,000 or 1 234,5. `decimal_mark` settles the likes of 1,234."""
    digits = tidy(text).replace("\u2212", "-").replace("\u2019", "'").lstrip("'")
    digits = re.sub(r'^="(.*)"$', r"\1", digits)
    scale = 100 if digits.endswith("%") else 1
    digits = digits.removesuffix("%").strip()
    if either := EITHER_WAY.fullmatch(digits):
        digits = digits.replace(either[1], "." if either[1] == (decimal_mark or ".") else "")
    elif grouped := GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    if not PLAIN_NUMBER.fullmatch(digits):
        raise ValueError(f"'{text}' is not a number")
    return float(Decimal(digits) / scale)
