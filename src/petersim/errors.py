"""Errors and warnings meant for the user: shown as one message, without a traceback."""

import difflib
import importlib.util
import inspect
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent
NOT_THE_USERS = (str(PACKAGE), "-packages", str(Path(inspect.__file__).parent), "<frozen", ".pyx")


class PetersimError(Exception):
    """Something went wrong that the user can put right. The message says how."""


class ConfigError(PetersimError, ValueError):
    """A key, a value or an input file is wrong."""


class PetersimWarning(UserWarning):
    """The run goes on, but perhaps not as the user meant."""


class DamagedError(PetersimError):
    """A stored file was cut short or altered."""


class OwnCodeError(PetersimError, ValueError):
    """A user's own code made a mistake during a run."""

    is_located = False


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


def located(error: BaseException, culprit: Any = None) -> str:
    """Describe an error in one line, which ends with the user's file and line if those are known.

    That is the last line of theirs that ran, or else the definition of `culprit`.
    """
    if getattr(error, "is_located", False):
        return str(error)
    said = one_line(error)
    if isinstance(error, ValueError) and "read-only" in said:
        said = "this array is read-only; return a new one, or use org.set_trait or org.train"
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)[1:]
        if not any(part in frame.filename for part in NOT_THE_USERS)
    ]
    if frames:
        return f"{said} ({frames[-1].filename}, line {frames[-1].lineno})"
    return said + defined_at(culprit)


def defined_at(thing: Any) -> str:
    """Return " (file, line n)" for a function, or for a class's first method, or else ""."""
    thing = getattr(thing, "func", thing)  # It may be a partial.
    members = vars(thing if inspect.isclass(thing) else type(thing)).values()
    codes = (getattr(one, "__code__", None) for one in (thing, *members))
    code = next((code for code in codes if code and code.co_filename != "<string>"), None)
    return f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""


@contextmanager
def blamed(culprit: Any) -> Iterator[None]:
    """Turn any error into an `OwnCodeError` that names the user's file and line."""
    try:
        yield
    except Exception as error:
        mistake = OwnCodeError(located(error, culprit))
        mistake.is_located = True
        raise mistake from error


def require_extra(module: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise PetersimError(
            f"This needs the '{extra}' extra. In a petersim checkout run: pip install '.[{extra}]'"
            f" (or install the wheel as 'petersim-<version>-py3-none-any.whl[{extra}]')."
        )
