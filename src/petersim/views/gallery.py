"""Which charts a study gets, and their files."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import polars as pl

from petersim.files import replacing
from petersim.plan.labels import distinct
from petersim.replay.details import Details
from petersim.store.study import StoredStudy
from petersim.views.backtest import backtest_figure, tested_in
from petersim.views.charts import comparison, curves, designs, phase, run
from petersim.views.charts.figure import Figure, slug
from petersim.views.charts.sweep import Sweep
from petersim.views.own_pages import own_page
from petersim.views.panels import panels_of, spaced

MOST_PANELS = 4
PNG_SCALE = 3  # about 300 dots per inch at a page's width


def study_figures(study: StoredStudy) -> dict[str, list[Figure]]:
    """By section, the one that answers the study's question first."""
    if page := own_page(study):
        return {"": page.figures()}
    kind = study.manifest.analysed_as
    if kind == "backtest":
        return {"What happened": [backtest_figure(tested_in(study))]}
    panels = panels_of(study)
    shown = [panels[at] for at in spaced(len(panels), MOST_PANELS)]
    some = f" ({len(shown)} of {len(panels)} scenarios)" * (len(shown) < len(panels))
    ranked = [panel for panel in shown if len(panel.ranked) > 1 and not study.manifest.design]
    is_grid = kind in ("sweep", "robustness") and not study.manifest.design
    axes = phase.axes_of(study) if is_grid else []
    sections: dict[str, Iterable[Figure]] = {
        phase.TITLE: phase.phase_figures(study) if is_grid else (),
        "What matters": designs.sensitivity_figures(study) if kind == "sensitivity" else (),
        "Robustness": designs.robustness_figures(study) if kind == "robustness" else (),
        f"Ranking{some}": (comparison.ranking(study, panel) for panel in ranked),
        f"Risk{some}": (figure for panel in ranked for figure in comparison.risk(study, panel)),
        f"Payback{some}": (figure for panel in ranked for figure in curves.payback(study, panel)),
        f"Fairness{some}": (figure for panel in shown for figure in curves.make_up(study, panel)),
        "Search": [designs.search_figure(study)] if kind == "optimise" else (),
        f"Efficiency over time{some}": (curves.efficiency(study, panel) for panel in shown),
        "Varied keys": Sweep(study).figures(() if axes[1:] else axes) if is_grid else (),
    }
    drawn = {title: list(figures) for title, figures in sections.items()}
    if some and kind == "sweep":  # many scenarios are best seen along their key
        drawn = {title: drawn.pop(title) for title in (phase.TITLE, "Varied keys")} | drawn
    return {title: figures for title, figures in drawn.items() if figures}


def detail_figures(details: Details, label: str) -> Iterator[Figure]:
    yield from run.run_figures(details, label)
    if details.notable.is_empty():
        return
    for agent in (
        details.notable.unique("reason", keep="first", maintain_order=True)
        .unique("agent_id", keep="first", maintain_order=True)
        .rows(named=True)
    ):
        steps = details.careers.filter(pl.col("agent_id") == agent["agent_id"])
        yield run.career(steps, details.levels, f"{label}: {agent['reason']}, {agent['detail']}")


def file_names(titles: Iterable[str]) -> list[str]:
    return [name.replace(" #", "-") for name in distinct(map(slug, titles))]


def save_figures(figures: Iterable[Figure], folder: Path, formats: list[str]) -> int:
    import vl_convert

    encoders: dict[str, Callable[[str], bytes]] = {
        "svg": str.encode,
        "png": lambda svg: vl_convert.svg_to_png(svg, PNG_SCALE),
        "pdf": vl_convert.svg_to_pdf,
    }
    figures = list(figures)
    for figure, name in zip(figures, file_names(f.title for f in figures), strict=True):
        svg = figure.svg()
        for suffix in formats:
            with replacing(folder / f"{name}.{suffix}") as partial:
                partial.write_bytes(encoders[suffix](svg))
    return len(figures) * len(formats)
