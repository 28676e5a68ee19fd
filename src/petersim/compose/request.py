"""What a study asks for: the command line, over the sweep, over the experiment, over `conf/`."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from petersim.compose import hydra_keys as hydra
from petersim.compose import seeds as seed_lists
from petersim.compose.combinations import Combinations, Settings
from petersim.compose.command_line import Glob, axis_values
from petersim.compose.composer import Composer
from petersim.compose.dotted import with_settings
from petersim.compose.experiments import find_experiment, read_experiment
from petersim.compose.groups import GROUPS, RULE_GROUPS, RUN_GROUPS, shipped_options
from petersim.compose.interpolation import hydra_node, interpolated, literal, resolved_once, swept
from petersim.errors import ConfigError
from petersim.inputs.rule_files import is_target
from petersim.spec.catalogue import ALL_KEYS, DECLARED, RUN_KEYS, check_key, root
from petersim.spec.kinds import Keys, validated
from petersim.spec.study import BLOCKS, MAX_CONFIGURATIONS, OPTION_KEYS, Options
from petersim.spec.topics.world import WORLDS
from petersim.text import cell_text, tidy

DEFAULTS = {key: DECLARED[key].default for key in RUN_KEYS}
STUDY_GROUPS = tuple(group for group in GROUPS if group not in RUN_GROUPS)


class Sweep(Keys):
    """Each case, crossed with every combination of the grid's values."""

    grid: dict[str, Any] = Field(default_factory=dict)
    cases: list[Settings] = Field(default_factory=list)


@dataclass(frozen=True)
class Request:
    options: Options
    fixed: Settings
    cases: list[Settings]
    grid: dict[str, list[Any]]
    seeds: list[int]
    typed: frozenset[str]  # the keys on the command line
    composer: Composer
    launch: hydra.Launch

    def axes(self) -> list[list[str]]:
        """The keys of the grid, each alone or with those that it is zipped to."""
        zipped = {key: keys for keys in self.options.zip for key in keys}
        together = dict.fromkeys(zipped.get(key, (key,)) for key in self.grid)
        return [[key for key in keys if key in self.grid] for keys in together]

    @property
    def size(self) -> int:
        return len(self.cases) * math.prod(len(self.grid[keys[0]]) for keys in self.axes())

    def settings(self) -> Iterator[Settings]:
        axes = [zip(*(self.grid[key] for key in keys), strict=True) for keys in self.axes()]
        names = list(itertools.chain(*self.axes()))
        for values in itertools.product(*axes):
            point = dict(zip(names, itertools.chain(*values), strict=True))
            for case in self.cases:
                yield self.fixed | case | point

    def combinations(self, extras: Sequence[Settings] = ({},)) -> Combinations:
        """Each case and value of the grid, typed and checked, with each of `extras` on top."""
        rows = (one | extra for one in self.settings() for extra in extras)
        return Combinations(rows, self.standalone)

    def standalone(self, settings: Settings) -> Settings:
        """`settings` with all that `conf/` adds to them, so that they mean the same anywhere."""
        composed = self.composer.compose(choices(settings, RUN_GROUPS))
        world = composed.get("world", "paper")
        keys = {"world": world} if "world" in settings else {}
        defaults = DEFAULTS | WORLDS.get(str(world), {})
        for key, value in composed.items():
            check_key(key, where="conf: ")
            if key in RULE_GROUPS:
                shipped = [name for name, option in shipped_options(key).items() if option == value]
                keys[key] = shipped[0] if shipped and "_target_" not in value else value
            elif key in RUN_KEYS and _tuples(value) != defaults.get(key) and value != {}:
                keys[key] = value
        chosen = choices(settings, RUN_GROUPS)
        for key in self.composer.hydra_keys(chosen).keys() - self.launch.keys.keys():
            raise ConfigError(f"{key} applies to a whole study, so a swept option cannot set it.")
        return keys | {key: value for key, value in settings.items() if key not in chosen}


def build_request(
    overrides: Mapping[str, list[Any]], composer: Composer, *, multirun: bool = False
) -> Request:
    overrides = {key: _globbed(key, values, composer) for key, values in overrides.items()}
    _check_axes(overrides)
    notes: list[str] = []
    given, for_hydra, scope = _given(overrides, composer, notes)
    overrides = {key: values for key, values in overrides.items() if not hydra.is_hydra_key(key)}
    axes = resolved_once({key: v for key, v in overrides.items() if len(v) > 1}, scope)

    chosen = choices(given, STUDY_GROUPS)
    composed = composer.compose(chosen)
    study = with_settings(
        {key: value for key, value in composed.items() if key in (*OPTION_KEYS, "sweep")},
        {k: v for k, v in given.items() if root(k) not in RUN_KEYS and k not in chosen},
    )
    sweep = validated(Sweep, study.pop("sweep", None) or {}, "sweep.")
    grid = resolved_once(_lower(sweep.grid | hydra.axes(for_hydra)), scope)
    grid = {key: axis_values(key, values) for key, values in grid.items()}
    grid = {key: _globbed(key, v, composer) for key, v in _beaten_by(overrides, grid).items()}
    grid = axes | grid
    cases = [resolved_once(_beaten_by(overrides, _lower(c)), scope) for c in sweep.cases] or [{}]
    fixed = {key: value for key, value in given.items() if root(key) in RUN_KEYS}

    _leave_typed_keys_alone(study, overrides)
    by_case = {k: [c.get(k, scope.get(k)) for c in cases] for case in cases for k in case}
    scope |= {key: swept(values) for key, values in (by_case | grid).items()}
    study = interpolated({key: value for key, value in study.items() if value is not None}, scope)
    seed_lists.move_lists(study, grid, overrides)
    launch = hydra.launch_of(for_hydra, composer.launchers)
    launch.notes[:0] = notes
    if launch.overrides:
        composer.check(launch.overrides)
    study |= launch.options(study, scope, sweeps=multirun or bool(grid) or len(cases) > 1)
    options = validated(Options, study)
    if options.robustness:
        uncertain = options.robustness.uncertain
        grid |= {key: axis_values(key, v) for key, v in _beaten_by(overrides, uncertain).items()}
    seeds = seed_lists.counted_from(grid.pop("seed", [options.seed]), options.seeds)

    for key in (*grid, *(key for case in cases for key in case)):
        check_key(key, RUN_KEYS, "sweep: ")
    _check_zip(options.zip, {key: [value] for key, value in fixed.items()} | grid)
    request = Request(options, fixed, cases, grid, seeds, frozenset(overrides), composer, launch)
    check_configurations(request.size)
    return request


def _check_zip(zipped: Sequence[Sequence[str]], values: Mapping[str, list[Any]]) -> None:
    named = list(itertools.chain(*zipped))
    for key in named:
        if key in ("seed", "seeds"):
            raise ConfigError(
                "zip: every configuration runs on the same seeds. Leave out the seed."
            )
        check_key(key, RUN_KEYS, "zip: ")
        if named.count(key) > 1:
            raise ConfigError(f"zip names {key} twice. Name each key once.")
        if key not in values:
            raise ConfigError(f"zip: {key} is not swept. Give its values, as in {key}=a,b.")
    for keys in zipped:
        if len({len(values[key]) for key in keys}) > 1:
            found = ", ".join(f"{key} has {len(values[key]):,}" for key in keys)
            raise ConfigError(f"zip needs as many values of each key, but {found}.")


def _check_axes(overrides: Mapping[str, list[Any]]) -> None:
    for key in (key for key, values in overrides.items() if len(values) > 1 and key != "seed"):
        if key == "seeds":
            raise ConfigError("seeds is how many, or a list in brackets, such as seeds=[1,5,9].")
        if key == "experiment":
            raise ConfigError("A study has one experiment. Call sweep for each.")
        if key == "zip" or (key.count(".") > 1 and root(key) in BLOCKS):
            raise ConfigError(f"{key} takes a list, in brackets: {key}={cell_text(overrides[key])}")
        if hydra.is_hydra_key(key):
            raise ConfigError(f"{key} applies to a whole study, so it takes one value.")
        check_key(key, RUN_KEYS)


def _given(
    overrides: Mapping[str, list[Any]], composer: Composer, notes: list[str]
) -> tuple[Settings, Settings, Settings]:
    """The single values from the command line and the experiment; Hydra's; and their scope."""
    typed, for_hydra = hydra.split_off({key: v[0] for key, v in overrides.items() if len(v) == 1})
    scope = {**composer.compose({}), "hydra": hydra_node({}, {}, None), **typed}
    experiment = interpolated({"experiment": scope.get("experiment")}, scope)["experiment"]
    filed, filed_for_hydra = dict[str, Any](), dict[str, Any]()
    if experiment:
        path = find_experiment(str(experiment), composer.config_dir)
        filed, filed_for_hydra = hydra.split_off(read_experiment(path, notes))
        scope["experiment"] = literal(path.stem)
    given = _beaten_by(overrides, filed) | {k: v for k, v in typed.items() if k != "experiment"}
    for key in (key for key, value in given.items() if isinstance(value, str) and value == "???"):
        raise ConfigError(f"{key} is marked ??? and so must be given: add {key}=...")
    scope |= given
    given |= resolved_once({k: v for k, v in given.items() if root(k) not in OPTION_KEYS}, scope)
    given |= resolved_once({k: v for k, v in given.items() if k in STUDY_GROUPS}, scope)

    for groups in (RUN_GROUPS, STUDY_GROUPS):
        chosen = choices(given, groups)
        filed_for_hydra = composer.hydra_keys(chosen) | filed_for_hydra
        scope |= {group: composer.compose(chosen)[group] for group in chosen}
    for_hydra = filed_for_hydra | for_hydra
    names = {g: f"${{{g}}}" for g in (*RUN_GROUPS, "experiment")} | choices(given, STUDY_GROUPS)
    own = {key: values for key, values in overrides.items() if not hydra.is_hydra_key(key)}
    scope["hydra"] = hydra_node(own, names, for_hydra.get("hydra.job.name"))
    return given, for_hydra, scope


def check_configurations(configurations: int) -> None:
    if configurations > MAX_CONFIGURATIONS:
        raise ConfigError(
            f"The study has {configurations:,} configurations, over the limit of "
            f"{MAX_CONFIGURATIONS:,}. Sweep fewer values, or split it."
        )


def choices(settings: Settings, groups: tuple[str, ...]) -> dict[str, str]:
    """The groups that are set to an option's name."""
    names = {g: str(settings[g]) for g in groups if isinstance(settings.get(g), str | int)}
    return {g: name for g, name in names.items() if g == "regime" or not is_target(name)}


def _beaten_by(overrides: Mapping[str, Any], settings: Mapping[str, Any]) -> Settings:
    return {k: v for k, v in settings.items() if k not in overrides and root(k) not in overrides}


def _leave_typed_keys_alone(study: Settings, overrides: Mapping[str, Any]) -> None:
    for kind, part in (("sensitivity", "ranges"), ("optimise", "levers")):
        block = study.get(kind)
        if isinstance(block, dict) and isinstance(block.get(part), dict):
            varied = {key: v for key, v in _lower(block[part]).items() if v is not None}
            left = _beaten_by(overrides, varied)
            for key in (key for key in varied if key not in left):
                if not left or f"{kind}.{part}.{key}" in overrides:
                    raise ConfigError(
                        f"{root(key)} is set, but {kind}.{part} is to vary it. Leave one out."
                    )
            study[kind] = block | {part: left}


def _globbed(key: str, values: list[Any], composer: Composer) -> list[Any]:
    if not isinstance(values[0], Glob):
        return values
    if key not in GROUPS or not (options := values[0].matching(composer.options(key))):
        raise ConfigError(f"{key}: glob() matches no option of a config group.")
    return options


def _lower(settings: Mapping[str, Any]) -> Settings:
    return {
        tidy(key).lower() if tidy(key).lower() in ALL_KEYS else key: value
        for key, value in settings.items()
    }


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
