"""Turns a name, a `_target_` or a Python object into the `Rule` that it means."""

import copy
import inspect
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from petersim.compose.groups import match_option, shipped_option
from petersim.errors import ConfigError, one_line
from petersim.files import content_id
from petersim.inputs.fingerprint import fingerprint
from petersim.inputs.rule_files import find_source, is_target, split_target
from petersim.spec.rules import Rule
from petersim.spec.topics.policies import POLICIES
from petersim.spec.topics.selection import STRATEGIES

BUILT_IN: dict[str, Collection[str]] = {"strategy": STRATEGIES, "policy": POLICIES}
IN_MEMORY = "<in memory>"
# Rules that exist only in this process, such as a notebook's, are kept here for replays.
_in_memory: dict[str, Any] = {}


def parse_rule(group: str, value: Any) -> Rule:
    """Return the rule for an option's name, a mapping with `_target_`, or a Python object.

    `group` is "strategy" or "policy". A user's rule is built once, to check its signature.
    """
    if isinstance(value, Rule):
        return value
    if isinstance(value, str):
        value = {"_target_": value} if is_target(value) else shipped_option(group, value)
    if isinstance(value, Mapping):
        rule = _from_mapping(group, dict(value))
    elif callable(value) or hasattr(value, "score"):
        rule = _from_object(group, value)
    else:
        raise ConfigError(f"{group}={value}: name one of {', '.join(BUILT_IN[group])}.")
    if rule.is_custom and not (isinstance(value, Mapping) and "_digest_" in value):
        _check(group, rule)
    return rule


def _from_mapping(group: str, keys: dict[str, Any]) -> Rule:
    name, target = keys.pop("name", None), keys.pop("_target_", None)
    if target is None:
        if keys:
            key = next(iter(keys))
            raise ConfigError(
                f"Unknown key '{group}.{key}': only a rule with a _target_ takes keys of its own. "
                f"Those of the built-in rules are top-level, as in {key}=..."
            )
        return Rule(match_option(group, str(name), BUILT_IN[group]))
    target = str(target)
    if name is None or name in BUILT_IN[group]:
        name = _distinct(group, split_target(target)[1])
    if digest := keys.pop("_digest_", None):  # Opening a stored study must not run its code.
        return Rule(str(name), target, keys, digest, partial(_stored_code, name, target, digest))
    try:
        keys = json.loads(json.dumps(keys, allow_nan=False))
    except (TypeError, ValueError):
        raise ConfigError(
            f"{group}: the keys of {target} must be finite numbers, text or lists of those."
        ) from None
    source = find_source(target)
    if source.package_root is None:  # A full path lets a replay find it from any folder.
        target = f"{source.path.resolve()}:{source.attribute}"
    return Rule(str(name), target, keys, source.digest, source.load)


def _from_object(group: str, rule: Any) -> Rule:
    name = getattr(rule, "__name__", type(rule).__name__)
    digest = content_id(fingerprint(rule))
    _in_memory[digest] = kept = copy.deepcopy(rule)
    return Rule(_distinct(group, name), IN_MEMORY, {}, digest, partial(copy.deepcopy, kept))


def _distinct(group: str, name: str) -> str:
    return f"custom {name}" if name in BUILT_IN[group] else name


def _check(group: str, rule: Rule) -> None:
    arguments = ("pool",) if group == "strategy" else ("org", "promoted")
    wanted = f"{'score' if group == 'strategy' else '__call__'}({', '.join(arguments)})"
    try:
        built = rule.build()
    except Exception as error:
        raise ConfigError(f"{group} {rule.name} cannot be built: {one_line(error)}") from None
    try:
        inspect.signature(getattr(built, "score", built)).bind(*arguments)
    except (TypeError, ValueError) as error:
        raise ConfigError(
            f"{group} {rule.name} must be a function of ({', '.join(arguments)}) or a class with "
            f"{wanted}: {error}."
        ) from None


def _stored_code(name: str, target: str, digest: str) -> Any:
    """Load a stored study's rule, if its code can still be found and has not changed."""
    if digest in _in_memory:
        return copy.deepcopy(_in_memory[digest])
    if target == IN_MEMORY:
        raise ConfigError(
            f"The rule '{name}' was defined in a script or notebook, so it cannot be "
            "replayed from here. Put it in a file of its own and name it with _target_."
        )
    for place in (target, Path(target).name):  # It may have moved to the current folder.
        with suppress(ConfigError):
            if (source := find_source(place)).digest == digest:
                return source.load()
    raise ConfigError(
        f"{target} is gone or was edited after this run. Put it back (the study's inputs/ "
        "has a copy, unless it is a package), or run the study again."
    )
