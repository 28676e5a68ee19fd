"""The outcome against each varied key, and over pairs of keys."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import chain, combinations, islice
from typing import Any

import numpy as np
import polars as pl

from petersim.analysis.crossings import differences_along
from petersim.analysis.seeds import stored_by_seed
from petersim.analysis.statistics import estimate
from petersim.plan.labels import label_among, rule_name, value_text
from petersim.spec.metrics import QUANTITIES, RULE_KEYS
from petersim.store.study import StoredStudy, summary_of
from petersim.views import words
from petersim.views.charts import marks
from petersim.views.charts.comparison import over_seeds, titled
from petersim.views.charts.figure import Figure
from petersim.views.charts.landmarks import with_landmarks
from petersim.views.charts.palette import colour
from petersim.views.panels import spaced

MOST_KEYS, MOST_PAIRS, MOST_REGIMES, MOST_SERIES = 6, 3, 4, 16
MOST_CELLS = 100  # along a side of a heatmap
LINES = {"name": str, "x": float, "y": float, "low": float, "high": float}
Columns = dict[str, Any]
Configurations = list[tuple[Columns, np.ndarray]]  # each with its outcome by seed


def sweep_figures(study: StoredStudy) -> Iterator[Figure]:
    manifest = study.manifest
    outcome = stored_by_seed(study, manifest.outcome)
    by_regime: dict[str, Configurations] = defaultdict(list)
    for entry, values in zip(manifest.entries, outcome, strict=True):
        columns = entry.columns | {"rule": rule_name(entry.columns)}
        by_regime[columns["regime"]].append((columns, values))
    keys = [key for key in manifest.varied if key not in (*RULE_KEYS, "ladder")][:MOST_KEYS]
    regimes = {
        f"regime {regime}" * (len(by_regime) > 1): configurations
        for regime, configurations in islice(by_regime.items(), MOST_REGIMES)
    }
    for key in keys:
        yield from _differences(study, key)
        yield from (_along(study, key, own, where) for where, own in regimes.items())
    rules = _rule_axes(study)
    everything = list(chain(*regimes.values()))
    pairs = [pair for pair in combinations([*keys, *rules], 2) if _fills_a_grid(pair, everything)]
    for pair in pairs[:MOST_PAIRS]:
        yield from (_over(study, pair, own, where) for where, own in regimes.items())
    if not pairs and len(by_regime) > 1:
        for key in keys[:1]:
            yield _over(study, (key, "regime"), everything, "")
        for key in [] if keys else rules[:1]:  # rules have long names, so they go down the side
            yield _over(study, ("regime", key), everything, "")


def _rule_axes(study: StoredStudy) -> list[str]:
    """Strategy and policy apart only if each meets each; otherwise their averages would mislead."""
    pairs = {(e.columns["strategy"], e.columns["policy"]) for e in study.manifest.entries}
    strategies, policies = map(set, zip(*pairs, strict=True))
    if len(pairs) < len(strategies) * len(policies):
        return ["rule"]
    return [key for key in ("strategy", "policy") if key in study.manifest.varied]


def _pooled(
    configurations: Configurations, by: Callable[[Columns], Hashable]
) -> tuple[dict[Any, tuple[float, float, float]], str]:
    """Mean and interval for each value of `by`, and a remark if other keys were averaged out."""
    groups = defaultdict(list)
    for columns, values in configurations:
        groups[by(columns)].append(values)
    means = [estimate(np.array(rows).T).mean if rows[1:] else rows[0] for rows in groups.values()]
    found = estimate(np.array(means))
    parts = zip(*(part.tolist() for part in (found.mean, found.ci_low, found.ci_high)), strict=True)
    remark = " Averaged over the other varied keys." * (len(groups) < len(configurations))
    return dict(zip(groups, parts, strict=True)), remark


def _along(study: StoredStudy, key: str, configurations: Configurations, where: str) -> Figure:
    colours = dict(
        islice({rule_name(c): colour(c) for c, _ in configurations}.items(), MOST_SERIES)
    )
    points, remark = _pooled(configurations, lambda columns: (rule_name(columns), columns[key]))
    numeric = all(type(x) in (int, float) for _, x in points if x is not None)
    # An unset key is a value of its own for a rule that also has others.
    unset = {name for name, x in points if x is None} & {
        name for name, x in points if x is not None
    }
    numeric &= not unset
    data = [
        (name, x if numeric or (x is None and name not in unset) else value_text(x), *found)
        for (name, x), found in points.items()
        if name in colours
    ]
    categories = () if numeric else tuple(dict.fromkeys(x for _, x, *_ in data if x is not None))
    if any(row[1] is None for row in data):
        remark += f" A level line is a rule that ignores {key}."
    schema = LINES if numeric else LINES | {"x": str}
    metric = words.title(study.manifest.outcome)
    return Figure(
        titled(f"{metric} by {key}", where),
        over_seeds(study) + remark,
        marks.lines(tuple(colours.items()), key, metric, points=True, categories=categories),
        {"rows": pl.DataFrame(data, schema=schema, orient="row")},
    )


def _differences(study: StoredStudy, key: str) -> Iterator[Figure]:
    """Where a rule crosses its baseline; a scale of its own makes the crossing visible."""
    if study.manifest.analysed_as != "sweep" or key not in study.table("crossings")["key"]:
        return
    outcome = summary_of(study, "config_id", "seed", study.manifest.outcome)
    lines = differences_along(key, outcome, study.manifest)
    if len(lines) > 8:
        return
    others = [other for other in study.manifest.varied if other != key]
    colours = {label_among(e.columns, others): colour(e.columns) for e in study.manifest.entries}
    data, series = [], []
    for (label, baseline), line in lines.items():
        name, found = f"{label} less {baseline}", estimate(np.array(list(line.values())))
        series.append((name, colours[label]))
        data += [
            (name, *row) for row in zip(line, found.mean, found.ci_low, found.ci_high, strict=True)
        ]
    metric = words.title(study.manifest.outcome)
    figure = Figure(
        f"Where the answer flips, by {key}",
        over_seeds(study),
        marks.lines(tuple(series), key, f"difference in {metric}", points=True, zero=True),
        {"rows": pl.DataFrame(data, schema=LINES, orient="row")},
    )
    yield with_landmarks(figure, key)


def _fills_a_grid(pair: tuple[str, str], configurations: Configurations) -> bool:
    found = {(c[pair[0]], c[pair[1]]) for c, _ in configurations}
    found = {cell for cell in found if None not in cell}
    columns, lines = (len({cell[axis] for cell in found}) for axis in (0, 1))
    return min(columns, lines) > 1 and len(found) >= max(4, 0.6 * columns * lines)


def _over(
    study: StoredStudy, pair: tuple[str, str], configurations: Configurations, where: str
) -> Figure:
    applying = [
        (c, values) for c, values in configurations if all(c[key] is not None for key in pair)
    ]
    found, remark = _pooled(applying or configurations, lambda c: (c[pair[0]], c[pair[1]]))
    for axis, key in enumerate(pair):
        values = list(dict.fromkeys(cell[axis] for cell in found))
        if len(values) > MOST_CELLS:
            kept = {values[at] for at in spaced(len(values), MOST_CELLS)}
            found = {cell: figures for cell, figures in found.items() if cell[axis] in kept}
            remark += f" At {MOST_CELLS} of the {len(values):,} values of {key}."
    table = grid_rows(list(found)).with_columns(
        value=pl.Series([mean for mean, *_ in found.values()])
    )
    metric, style = QUANTITIES[study.manifest.outcome][:2]
    size = (table["x"].n_unique(), table["y"].n_unique())
    seeds = len(study.manifest.seeds)
    return Figure(
        titled(f"{metric} by {pair[0]} and {pair[1]}", where),
        (f"Mean over {seeds} seeds." if seeds > 1 else over_seeds(study)) + remark,
        marks.heatmap(*pair, metric, style.replace(".5f", ".4f"), *size),
        {"rows": table},
    )


def grid_rows(cells: list[tuple[Any, Any]]) -> pl.DataFrame:
    """The cells' labels and their order: numbers ascending, words as they came."""
    columns: dict[str, list[Any]] = {}
    for axis, values in zip("xy", zip(*cells, strict=True), strict=True):
        order = list(dict.fromkeys(values))
        if all(type(value) in (int, float) for value in order):
            order.sort()
        elif axis == "y":
            order.reverse()
        places = {value: place for place, value in enumerate(order)}
        columns[axis] = [value_text(value) for value in values]
        columns[f"{axis}_order"] = [places[value] for value in values]
    return pl.DataFrame(columns)
