"""The values in a study's keys that name a user's file: a ladder, a roster or a rule."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from petersim.config import user_code
from petersim.config.inputs import FILE_KEYS, locate
from petersim.config.overrides import axis_values

RULE_KEYS = ("strategy", "policy", "_target_")
AXES = ("grid", "uncertain")


def with_rules_changed(keys: Any, change: Callable[[str], str]) -> Any:
    def changed(key: str, text: str) -> str:
        return change(text) if key in RULE_KEYS and user_code.is_target(text) else text

    return _walked(keys, changed)


def located(keys: Any, folder: Path) -> Any:
    """Files that lie in `folder` get their path from here."""

    def changed(key: str, text: str) -> str:
        return str(locate(text, beside=folder)) if key in FILE_KEYS else text

    return with_rules_changed(_walked(keys, changed), lambda rule: user_code.beside(rule, folder))


def _walked(value: Any, change: Callable[[str, str], str], path: tuple[str, ...] = ("",)) -> Any:
    if isinstance(value, dict):
        return {k: _walked(v, change, (*path, *str(k).split("."))) for k, v in value.items()}
    if isinstance(value, list):
        return [_walked(item, change, ("", path[-1])) for item in value]
    if not isinstance(value, str) or (key := path[-1].lower()) not in (*FILE_KEYS, *RULE_KEYS):
        return value
    if any(part in AXES for part in path):  # text that may hold several, as on the command line
        return _walked(axis_values(key, value), change, path)
    return change(key, value)
