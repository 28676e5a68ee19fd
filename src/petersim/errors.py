"""Errors and warnings meant for the user: shown as one message, without a traceback."""

import difflib
import importlib.util
from collections.abc import Iterable
from pathlib import Path


class PetersimError(Exception):
    """Something went wrong that the user can put right. The message says how."""


class ConfigError(PetersimError, ValueError):
    """A key, a value or an input file is wrong."""


class PetersimWarning(UserWarning):
    """The run goes on, but perhaps not as the user meant."""


class DamagedError(PetersimError):
    """A stored file was cut short or altered."""


def damaged(path: Path) -> DamagedError:
    return DamagedError(f"{path} is missing or damaged. Run the study's command again to mend it.")


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names the nearest known word, or "" if none is near."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural where due: '1,200 runs'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def one_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines()
    first = lines[0][:300] if lines else ""
    return first if isinstance(error, PetersimError) else f"{type(error).__name__}: {first}"


def require_extra(module: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise PetersimError(
            f"This needs the '{extra}' extra. In a petersim checkout run: pip install '.[{extra}]'"
            f" (or install the wheel as 'petersim-<version>-py3-none-any.whl[{extra}]')."
        )
