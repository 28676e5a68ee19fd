"""A study's configurations, each with its label and its columns."""

from collections.abc import Collection

from petersim.compose.combinations import Combinations
from petersim.compose.resolve import Draft
from petersim.plan.labels import distinct, short_label
from petersim.plan.manifest import Entries
from petersim.spec.catalogue import root
from petersim.spec.configs import Configs
from petersim.spec.metrics import RULE_KEYS
from petersim.table import Table, mapped


def varied_keys(combinations: Combinations, levers: Collection[str]) -> list[str]:
    """A search's levers always count, so that its winner is named in full."""

    def has_effect(key: str) -> bool:
        values, field = zip(combinations.values(key), inert, strict=True), root(key)
        return len({value for value, idle in values if field not in idle}) > 1

    inert = combinations.configs.inert
    written = dict.fromkeys(key for one in combinations.distinct_drafts() for key in one.settings)
    varied = [key for key in RULE_KEYS if has_effect(key)]
    for key in (k for k in written if k not in RULE_KEYS and not k.endswith("._target_")):
        if key in levers or (len(set(combinations.written(key))) > 1 and has_effect(key)):
            varied.append(key)
    by_transition = any(combinations.values("tau_by_transition"))
    if by_transition and not any(key.startswith("tau.") for key in varied):
        varied.append("tau_by_transition")
    return varied


def entries_of(
    combinations: Combinations, rows: list[int], configs: Configs, varied: list[str]
) -> Entries:
    """Of those rows, which have those configurations."""
    columns = combinations.columns(varied).taken(rows)
    drafts = [combinations.drafts[row] for row in rows]
    inputs = [draft.inputs for draft in dict.fromkeys(drafts)]
    is_regime = all("regime" in one.sources for one in inputs if "ladder" in one.readings)
    named = [key for key in varied if key != "ladder" or not is_regime]  # which then names it
    files = {"staff": mapped(_staff_file, drafts), "sources": [d.inputs.sources for d in drafts]}
    return Entries(
        config_ids=configs.config_ids,
        model_ids=configs.model_ids,
        labels=distinct(f"{row['regime']} {short_label(row, named)}" for row in columns.rows()),
        columns=columns,
        keys=configs.stored(),
        files=Table.of(files, len(rows)),
    )


def _staff_file(draft: Draft) -> str | None:
    return roster.file_name if (roster := draft.inputs.readings.get("roster")) else None
