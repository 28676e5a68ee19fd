"""Which strategy or policy a configuration names: a built-in one, or the user's own code."""

import copy
import dataclasses
import functools
import inspect
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from petersim.config import user_code
from petersim.config.groups import match_option, shipped_option
from petersim.errors import ConfigError, one_line
from petersim.files import content_id

BUILT_IN = {
    "strategy": ("merit", "seniority", "hybrid", "random", "potential", "worst"),
    "policy": ("none", "demotion", "training", "both", "auto"),
}
IN_MEMORY = "<in memory>"
# Rules that exist only in this process, such as a notebook's, kept so that they can be replayed.
_in_memory: dict[str, Any] = {}


@dataclasses.dataclass(frozen=True)
class Rule:
    name: str
    target: str | None = None
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    digest: str | None = None
    # The code travels with the rule, so workers run exactly what `digest` was taken from.
    code: Any = dataclasses.field(default=None, compare=False, repr=False)

    @property
    def is_custom(self) -> bool:
        return self.target is not None

    @property
    def identity(self) -> Any:
        return [self.digest, dict(self.parameters)] if self.is_custom else self.name

    def dump(self) -> Any:
        if not self.is_custom:
            return self.name
        return {"name": self.name, "_target_": self.target, "_digest_": self.digest} | dict(
            self.parameters
        )

    def build(self) -> Any:
        """A fresh instance of the user's rule, so that no state passes from run to run."""
        code = self.code or self._stored_code()
        found = code.load() if isinstance(code, user_code.Source) else copy.deepcopy(code)
        parameters = copy.deepcopy(dict(self.parameters))
        if inspect.isclass(found):
            return found(**parameters)
        return functools.partial(found, **parameters) if parameters else found

    def _stored_code(self) -> Any:
        assert self.target is not None
        if self.digest in _in_memory:
            return _in_memory[self.digest]
        if self.target == IN_MEMORY:
            raise ConfigError(
                f"The rule '{self.name}' was defined in a script or notebook, so it cannot be "
                "replayed from here. Put it in a file of its own and name it with _target_."
            )
        for target in (self.target, Path(self.target).name):  # the latter once it has moved
            with suppress(ConfigError):
                if (source := user_code.find(target)).digest == self.digest:
                    return source
        raise ConfigError(
            f"{self.target} is gone or was edited after this run. Put it back (the study's inputs/ "
            "has a copy, unless it is a package), or run the study again."
        )


def parse_rule(group: str, value: Any) -> Rule:
    """From an option's name, a mapping with `_target_`, or a class, function or object."""
    if isinstance(value, Rule):
        return value
    if isinstance(value, str):
        value = {"_target_": value} if user_code.is_target(value) else shipped_option(group, value)
    if isinstance(value, Mapping):
        rule = _from_mapping(group, dict(value))
    elif callable(value) or hasattr(value, "score"):
        rule = _from_object(group, value)
    else:
        raise ConfigError(f"{group}={value}: name one of {', '.join(BUILT_IN[group])}.")
    if rule.code is not None:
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
        name = _distinct(group, user_code.split_target(target)[1])
    if digest := keys.pop("_digest_", None):  # from a stored study: its code is not run on opening
        return Rule(str(name), target, keys, digest)
    try:
        keys = json.loads(json.dumps(keys, allow_nan=False))
    except (TypeError, ValueError):
        raise ConfigError(
            f"{group}: the keys of {target} must be finite numbers, text or lists of those."
        ) from None
    source = user_code.find(target)
    if source.package_root is None:  # so that a replay finds it from any folder
        target = f"{source.path.resolve()}:{source.attribute}"
    return Rule(str(name), target, keys, source.digest, source)


def _from_object(group: str, rule: Any) -> Rule:
    name = getattr(rule, "__name__", type(rule).__name__)
    digest = content_id(user_code.fingerprint(rule))
    _in_memory[digest] = copy.deepcopy(rule)
    return Rule(_distinct(group, name), IN_MEMORY, {}, digest, _in_memory[digest])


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
