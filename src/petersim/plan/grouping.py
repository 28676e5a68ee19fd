"""Which configurations are compared with which."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from petersim.errors import ConfigError, suggest
from petersim.plan.labels import distinct, rule_name, setting, short_label
from petersim.plan.manifest import Group
from petersim.plan.plan import Plan
from petersim.spec.catalogue import RUN_KEYS, check_key
from petersim.spec.config import KEYS, Config
from petersim.spec.metrics import RULE_KEYS
from petersim.spec.settle import warm_up_config
from petersim.spec.topics.files import FILE_KEYS

# Each value of these is another organisation or yardstick, so comparisons never cross them.
ALWAYS_WITHIN = ("regime", "mismatch", "transfer", *FILE_KEYS, "world", "discount_rate")
# These too, but only where they are swept: a world or a ladder may imply them.
IF_SWEPT = ("status_quo", "level_values")


def groups_of(
    plan: Plan, asked: Sequence[str], baseline: str | dict[str, Any] | None
) -> list[Group]:
    """No comparison crosses the keys `asked`."""
    combinations, places = plan.combinations, plan.places
    entries, varied = plan.manifest.entries, plan.manifest.varied
    for key in asked:
        check_key(key, RUN_KEYS, "within: ")
    swept = [key for key in IF_SWEPT if len(set(combinations.written(key))) > 1]
    within = dict.fromkeys([*asked, *ALWAYS_WITHIN, *swept])

    def column(key: str) -> list[Any]:
        """A key that a rule ignores still says which of the groups that rule is compared in."""
        both = zip(combinations.values(key), combinations.written(key), strict=True)
        return [written if value is None else value for value, written in both]

    by_values: dict[tuple[Any, ...], dict[int, None]] = {}
    for values, place in zip(zip(*map(column, within), strict=True), places, strict=True):
        by_values.setdefault(values, {})[place] = None
    differing = [i for i in range(len(within)) if len({values[i] for values in by_values}) > 1]
    free = [key for key in varied if key not in within]

    groups = []
    for values, members in by_values.items():
        shared = {key: values[i] for i, key in enumerate(within) if i in differing}
        name = [
            f"regime {v}" if k == "regime" else setting(k, v)
            for k, v in shared.items()
            if v is not None and not (k == "ladder" and Path(v).stem == shared.get("regime"))
        ]
        groups.append(
            Group(
                name=", ".join(name) or f"regime {values[list(within).index('regime')]}",
                values=shared,
                members=list(members),
                names=distinct(short_label(entries.columns.row(place), free) for place in members),
                baseline=_default_baseline(plan, list(members)),
            )
        )
    for group, unique_name in zip(groups, distinct(group.name for group in groups), strict=True):
        group.name = unique_name
    if baseline is not None:
        _set_baselines(groups, baseline, plan)
    return groups


def status_quo_notes(plan: Plan) -> list[str]:
    """Where a default baseline should be the status quo, and cannot be."""
    notes = (
        f"The status quo, {config.status_quo}, is not among the rules, so the baseline is "
        f"{group.names[0]}. Add it to compare with staying as you are."
        for group in plan.manifest.groups
        if group.members[1:] and (config := plan.configs[group.baseline]).warm_up
        if plan.options.baseline is None and not _carries_on(config)
    )
    return list(islice(notes, 1))


def _default_baseline(plan: Plan, members: list[int]) -> int:
    """The least changed of those that carry on with the rule of their warm-up, or the first."""

    def changes(place: int) -> int:
        config = plan.configs[place]
        now, before = vars(config), vars(warm_up_config(config))
        return sum(now[key] != before[key] for key in KEYS)

    fields = plan.configs.fields
    if len(members) == 1 or not (fields.first["warm_up"] or "warm_up" in fields.columns):
        return members[0]
    carrying_on = (place for place in members if _carries_on(plan.configs[place]))
    return min(carrying_on, key=changes, default=members[0])


def _carries_on(config: Config) -> bool:
    rule = (config.strategy.name, config.policy.name)
    return bool(config.warm_up) and not config.has_user_code and rule == config.former_rule


def _set_baselines(groups: list[Group], baseline: str | dict[str, Any], plan: Plan) -> None:
    """A group's first member that fits the description; failing that, the study's first."""
    if isinstance(baseline, dict):
        baseline = " ".join(setting(key, value) for key, value in baseline.items())
    words = [word.partition("=") for word in re.split(r"[\s,]+(?![^\[]*\])", baseline.strip())]
    entries, rows = plan.manifest.entries, {place: row for row, place in enumerate(plan.places)}
    values, written = cache(plan.combinations.values), cache(plan.combinations.written)

    def has(place: int, key: str, text: str) -> bool:
        row = rows[place]  # a user's rule goes by its name or by its target
        return _same(values(key)[row], text) or (key in RULE_KEYS and written(key)[row] == text)

    def fits(place: int) -> bool:
        columns = entries.columns.row(place)
        names = [rule_name(columns), columns["regime"], columns["policy"]]
        return baseline == entries.labels[place] or all(
            has(place, key, value) if equals else key in names for key, equals, value in words
        )

    fitting = dict.fromkeys(filter(fits, range(len(entries))))
    if not fitting:
        labels = entries.labels
        raise ConfigError(
            f"baseline={baseline} fits no configuration.{suggest(baseline, labels[:500])} Name a "
            f"rule ({rule_name(entries[0].columns)}), or keys: baseline.strategy=..."
        )
    for group in groups:
        group.baseline = next(chain((at for at in group.members if at in fitting), fitting))


def _same(value: Any, text: str) -> bool:
    try:
        return f"{float(value):.6g}" == f"{float(text):.6g}"
    except (TypeError, ValueError):
        return str(value).lower() == text.lower().replace("null", "none")
