"""A study's `config.yaml`: an experiment file that needs neither `conf/` nor the user's files."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import PydanticSerializationError

from petersim.config import user_code
from petersim.config.compose import literal
from petersim.config.inputs import FILE_KEYS
from petersim.config.options import LOGISTICS
from petersim.config.overrides import root
from petersim.config.paths import with_rules_changed
from petersim.config.request import Request, Settings
from petersim.config.rules import Rule
from petersim.config.schema import DEFAULTS
from petersim.errors import ConfigError
from petersim.files import FORMAT_VERSION
from petersim.study.cells import Cell

# Spelt out even at their defaults, unless a ladder or roster supplies them.
PAPER_KEYS = ("n_agents", "steps", "shares", "attrition", "attrition_scale", "alpha")
FROM_FILES = ("n_agents", "shares", "attrition")
READING_KEYS = ("roster_columns", "roster_scale", "encoding")


class SavedConfig(NamedTuple):
    keys: Settings
    code: dict[str, str]  # copies of users' rules, by file name in the study's folder


def saved_config(request: Request, cells: list[Cell], subjects: list[Settings]) -> SavedConfig:
    code: dict[str, str] = {}

    @cache
    def copied(target: str) -> str:
        if (source := user_code.find(target)).package_root is not None:
            return target
        folder = f"inputs/{source.digest}"
        code.update({f"{folder}/{Path(path).name}": text for _, path, text in source.files})
        return f"{folder}/{source.path.name}:{source.attribute}"

    return SavedConfig(with_rules_changed(_keys(request, cells, subjects), copied), code)


def _keys(request: Request, cells: list[Cell], subjects: list[Settings]) -> Settings:
    cases = [_case(cell, subject) for cell, subject in zip(cells, subjects, strict=True)]
    common = {k: v for k, v in cases[0].items() if all(k in c and c[k] == v for c in cases)}
    supplied = any(key in case for case in cases for key in (*FILE_KEYS, "headcounts"))
    defaults = {k: DEFAULTS[k] for k in PAPER_KEYS if not (supplied and k in FROM_FILES)}
    try:
        options = request.options.model_dump(
            mode="json", exclude={*LOGISTICS, "seed", "seeds"}, exclude_defaults=True
        )
    except PydanticSerializationError:
        raise ConfigError(
            "optimise, robustness and baseline take plain values. Name your own rule by its file, "
            "as in 'my_rules.py:Leaders'."
        ) from None
    saved = {"format_version": FORMAT_VERSION, **literal(options), **defaults, **common}
    sweep: dict[str, Any] = {}
    seeds = request.seeds
    if seeds == list(range(seeds[0], seeds[0] + len(seeds))):
        saved |= {"seed": seeds[0], "seeds": len(seeds)}
    else:
        sweep["grid"] = {"seed": seeds}
    if len(cases) > 1:
        sweep["cases"] = [{k: v for k, v in case.items() if k not in common} for case in cases]
    if robustness := request.options.robustness:
        # The grid of uncertain keys is rebuilt from this block, so the cases leave it out.
        uncertain = {
            key: request.grid.get(key, [request.fixed.get(key)]) for key in robustness.uncertain
        }
        for key in uncertain.keys() & FILE_KEYS:
            uncertain[key] = list(dict.fromkeys(case.get(key) for case in cases))
        saved["robustness"] = {"uncertain": uncertain}
        others = [
            {k: v for k, v in c.items() if k not in uncertain} for c in sweep.get("cases", [])
        ]
        sweep["cases"] = list({repr(case): case for case in others}.values())
    return saved | ({"sweep": sweep} if sweep else {})


def _case(cell: Cell, subject: Settings) -> Settings:
    case = {key: value for key, value in subject.items() if key in cell.settings}
    for key, reading in cell.resolved.readings.items():
        case[key] = reading.file_name
    for group in ("strategy", "policy"):
        rule: Rule = getattr(cell.config, group)
        if rule.is_custom and not isinstance(subject.get(group), str | dict):
            case[group] = rule.dump()
    return {key: value for key, value in case.items() if root(key) not in READING_KEYS}
