"""From settings as written, with dotted keys and `${...}`, to a resolved configuration."""

from collections.abc import Mapping
from typing import Any

from petersim.config.compose import interpolated
from petersim.config.groups import GROUPS, shipped_option
from petersim.config.overrides import root, with_settings
from petersim.config.resolve import PAPER_TAU, Resolved, resolve
from petersim.config.schema import DEFAULTS
from petersim.config.user_code import is_target

PER_LEVEL = ("attrition", "shares", "headcounts", "tenure_ranges", "tau")


def resolve_settings(settings: Mapping[str, Any]) -> Resolved:
    return resolve(with_settings({}, with_parents(interpolated(dict(settings), DEFAULTS))))


def with_parents(settings: Mapping[str, Any]) -> dict[str, Any]:
    whole = {key: value for key, value in settings.items() if "." not in key}
    parents = {key: _parent(key, whole) for key in {root(key) for key in settings if "." in key}}
    return {**settings, **parents}


def _parent(key: str, whole: Mapping[str, Any]) -> Any:
    """What `key.part=...` changes a part of."""
    value = whole.get(key, DEFAULTS.get(key))
    if key in GROUPS and isinstance(name := getattr(value, "name", value), str):
        return {"_target_": name} if is_target(name) else shipped_option(key, name)
    if key in PER_LEVEL and not isinstance(whole.get(key), list | tuple):
        config = resolve(whole).config
        if key == "tau":
            return [PAPER_TAU if value is None else value] * (config.n_levels - 1)
        return getattr(config, key)
    return value
