"""When each rule has paid for itself."""

from collections.abc import Iterator

import polars as pl

from petersim.store.study import StoredStudy
from petersim.views import words
from petersim.views.charts import marks
from petersim.views.charts.comparison import MOST_POINTS, highlighted, over_seeds, titled
from petersim.views.charts.figure import Figure
from petersim.views.charts.palette import colour
from petersim.views.panels import Panel


def payback(study: StoredStudy, panel: Panel) -> Iterator[Figure]:
    manifest = study.manifest
    if not manifest.has_payback or panel.baseline is None:
        return
    table = study.table("payback", pl.col("group") == panel.name)
    drawn = set(table["config_id"])
    entries = {at: manifest.entries[at] for at in highlighted(study, panel)}
    entries = {at: entry for at, entry in entries.items() if entry.config_id in drawn}
    if not entries:
        return
    pairs = study.comparisons.filter(group=panel.name)
    steps = dict(pairs.select("config_id", "payback_step").rows())
    period = words.step(*entries.values())
    names = {
        entry.config_id: f"{panel.names[at]}: "
        + (
            f"pays back in {period} {step}"
            if (step := steps[entry.config_id]) is not None
            else "no payback"
        )
        for at, entry in entries.items()
    }
    last = pl.col("step").max()
    kept = (pl.col("step") % (last // MOST_POINTS + 1) == 0) | (pl.col("step") == last)
    rows = table.filter(pl.col("config_id").is_in(list(names)), kept).select(
        name=pl.col("config_id").replace(names),
        x="step",
        y="difference",
        low="ci_low",
        high="ci_high",
    )
    series = tuple((names[entry.config_id], colour(entry.columns)) for entry in entries.values())
    baseline = panel.names.get(panel.baseline, manifest.entries[panel.baseline].label)
    yield Figure(
        titled("payback", panel.name),
        f"Net benefit so far, less that of {baseline}. {over_seeds(study, 'band')} "
        f"{words.money_note(manifest)}",
        marks.lines(series, period, "difference in net benefit so far", zero=True, whole_x=True),
        {"rows": rows, "others": rows.clear().select("name", "x", "y")},
    )
