"""How a study's configurations are named, and which are compared with which."""

import re
from typing import Any

from petersim.config.identity import dump, model_id
from petersim.config.inputs import FILE_KEYS
from petersim.config.options import Options, Sensitivity
from petersim.config.overrides import RUN_KEYS, check_key, root
from petersim.errors import ConfigError, suggest
from petersim.study.cells import Cell
from petersim.study.columns import RULE_KEYS, distinct, label_among, rule_name, setting, short_label
from petersim.study.manifest import Design, Entry, Group

# Each value of these is another organisation, so comparisons never cross them.
ALWAYS_WITHIN = ("regime", "mismatch", *FILE_KEYS)


def varied_keys(cells: list[Cell], options: Options) -> list[str]:
    """A search's levers always count, so that its winner is named in full."""
    levers = options.optimise.levers if options.optimise else ()
    written = dict.fromkeys(key for cell in cells for key in cell.settings)
    varied = [key for key in RULE_KEYS if len({cell.value(key) for cell in cells}) > 1]
    for key in written:
        if key not in RULE_KEYS and not key.endswith("._target_"):
            applying = [cell for cell in cells if root(key) not in cell.resolved.inert]
            is_swept = len({cell.written(key) for cell in cells}) > 1
            if key in levers or (is_swept and len({cell.value(key) for cell in applying}) > 1):
                varied.append(key)
    by_transition = {c.value("tau_by_transition") for c in cells} - {None}
    if by_transition and not any(key.startswith("tau.") for key in varied):
        varied.append("tau_by_transition")
    return varied


def entries_of(cells: list[Cell], varied: list[str]) -> list[Entry]:
    columns = [cell.columns(varied) for cell in cells]
    named = [key for key in varied if key != "ladder"]  # a ladder is named by its regime
    labels = distinct(f"{row['regime']} {short_label(row, named)}" for row in columns)
    return [
        Entry(
            config_id=cell.config_id,
            model_id=model_id(cell.config),
            label=label,
            columns=row,
            keys=dump(cell.config),
            staff=roster.file_name if (roster := cell.resolved.readings.get("roster")) else None,
        )
        for cell, label, row in zip(cells, labels, columns, strict=True)
    ]


def groups_of(
    options: Options, cells: list[Cell], places: list[int], entries: list[Entry], varied: list[str]
) -> list[Group]:
    asked = [*options.within, *(options.robustness.uncertain if options.robustness else ())]
    for key in asked:
        check_key(key, RUN_KEYS, "within: ")
    within = dict.fromkeys([*asked, *ALWAYS_WITHIN])
    by_values: dict[tuple[Any, ...], dict[int, Cell]] = {}
    for cell, place in zip(cells, places, strict=True):
        # A key that a rule ignores still says which of the groups that rule is compared in.
        values = tuple(
            cell.value(k) if cell.value(k) is not None else cell.written(k) for k in within
        )
        by_values.setdefault(values, {}).setdefault(place, cell)
    differing = [i for i in range(len(within)) if len({values[i] for values in by_values}) > 1]
    free = [key for key in varied if key not in within]

    groups = []
    for values, members in by_values.items():
        shared = {key: values[i] for i, key in enumerate(within) if i in differing}
        name = [
            f"regime {v}" if k == "regime" else setting(k, v)
            for k, v in shared.items()
            if v is not None and not (k == "ladder" and "regime" in shared)
        ]
        groups.append(
            Group(
                name=", ".join(name) or f"regime {next(iter(members.values())).value('regime')}",
                values=shared,
                members=list(members),
                names=distinct(short_label(entries[place].columns, free) for place in members),
                baseline=next(iter(members)),
            )
        )
    for group, unique_name in zip(groups, distinct(group.name for group in groups), strict=True):
        group.name = unique_name
    if options.baseline is not None and not options.optimise:
        _set_baselines(groups, options.baseline, dict(zip(places, cells, strict=True)), entries)
    return groups


def _set_baselines(
    groups: list[Group],
    baseline: str | dict[str, Any],
    cells: dict[int, Cell],
    entries: list[Entry],
) -> None:
    """A group's first member that fits the description; failing that, the study's first."""
    if isinstance(baseline, dict):
        baseline = " ".join(setting(key, value) for key, value in baseline.items())
    words = [word.partition("=") for word in re.split(r"[\s,]+(?![^\[]*\])", baseline.strip())]

    def has(place: int, key: str, text: str) -> bool:
        cell = cells[place]  # a user's rule goes by its name or by its target
        return _same(cell.value(key), text) or (key in RULE_KEYS and cell.written(key) == text)

    def fits(place: int) -> bool:
        columns = entries[place].columns
        names = [rule_name(columns), columns["regime"], columns["policy"]]
        return baseline == entries[place].label or all(
            has(place, key, value) if equals else key in names for key, equals, value in words
        )

    fitting = [place for place in range(len(entries)) if fits(place)]
    if not fitting:
        labels = [entry.label for entry in entries]
        raise ConfigError(
            f"baseline={baseline} fits no configuration.{suggest(baseline, labels[:500])} Name a "
            f"rule ({rule_name(entries[0].columns)}), or keys: baseline.strategy=..."
        )
    for group in groups:
        group.baseline = next((place for place in group.members if place in fitting), fitting[0])


def _same(value: Any, text: str) -> bool:
    try:
        return f"{float(value):.6g}" == f"{float(text):.6g}"
    except (TypeError, ValueError):
        return str(value).lower() == text.lower().replace("null", "none")


def design_of(
    spec: Sensitivity,
    units: list[list[float]],
    places: list[int],
    entries: list[Entry],
    varied: list[str],
) -> Design:
    starts = range(0, len(places), len(units))
    subjects = list(dict.fromkeys(tuple(places[start : start + len(units)]) for start in starts))
    others = [key for key in varied if key not in spec.ranges]
    firsts = [entries[subject[0]].columns for subject in subjects]
    names = distinct(label_among(row, others) for row in firsts)
    return Design(
        method=spec.method,
        keys=list(spec.ranges),
        points=units,
        subjects=dict(zip(names, map(list, subjects), strict=True)),
    )
