"""Where the answer flips: the value of a swept key at which a rule overtakes its baseline."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from petersim.analysis.seeds import by_seed
from petersim.analysis.statistics import estimate, ratio
from petersim.plan.labels import label_among, rule_name, short_label
from petersim.plan.manifest import Manifest
from petersim.spec.metrics import RULE_KEYS

TEXTS = ("label", "baseline", "key", "above")
NUMBERS = ("value", "ci_low", "ci_high", "grid_low", "grid_high")


def differences_along(
    key: str, summary: pl.DataFrame, manifest: Manifest
) -> dict[tuple[str, str], dict[float, np.ndarray]]:
    """For each rule and another rule that is its baseline: differences by key value and seed."""
    outcome = by_seed(summary, manifest, manifest.outcome)
    others = [other for other in manifest.varied if other != key]
    lines: dict[tuple[str, str], dict[float, np.ndarray]] = defaultdict(dict)
    for group in manifest.groups:
        base = manifest.entries.columns.row(group.baseline)
        for member in group.members:
            columns = manifest.entries.columns.row(member)
            if _is_number(columns.get(key)) and rule_name(columns) != rule_name(base):
                line = lines[label_among(columns, others), short_label(base, others)]
                line[columns[key]] = outcome[member] - outcome[group.baseline]
    return {names: dict(sorted(line.items())) for names, line in lines.items() if len(line) > 1}


def table(summary: pl.DataFrame, manifest: Manifest) -> pl.DataFrame:
    schema = dict.fromkeys(TEXTS, pl.String) | dict.fromkeys(NUMBERS, pl.Float64)
    rows = list(_rows(summary, manifest))
    return pl.DataFrame(rows, schema=schema, orient="row").fill_nan(None)


def _rows(summary: pl.DataFrame, manifest: Manifest) -> Iterator[tuple[Any, ...]]:
    for key in manifest.varied:
        lines = {} if key in RULE_KEYS else differences_along(key, summary, manifest)
        for names, line in lines.items():
            means = dict(zip(line, estimate(np.array(list(line.values()))).mean, strict=True))
            for low, high in pairwise(line):
                if means[low] * means[high] < 0:
                    # On the straight line between the two grid values.
                    shares = ratio(line[low], line[low] - line[high])
                    is_better = (means[high] > 0) == (manifest.goal == "max")
                    at = [low + float(share) * (high - low) for share in shares]
                    yield (*names, key, "better" if is_better else "worse", *at, low, high)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
