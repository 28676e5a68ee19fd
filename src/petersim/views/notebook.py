"""A run and a study in a notebook: a short table, in the notebook's own style."""

from collections.abc import Mapping
from typing import Any

from petersim.store.study import StoredStudy
from petersim.views import words
from petersim.views.answer import answer, basis
from petersim.views.own_pages import framed, own_page
from petersim.views.pages import as_html
from petersim.views.text_tables import SEVERITY, TextTable, study_tables

MOST_ROWS = 12
MORE = "More: .chart() draws the first of .charts, and {} are data frames."


def run_html(label: str, summary: Mapping[str, Any]) -> str:
    cells = [words.number(metric, summary[metric]) for metric in SEVERITY]
    table = TextTable(
        f"{summary['n_agents']:,} seats over {summary['steps']:,} steps, seed {summary['seed']}",
        ["", *map(words.title, SEVERITY)],
        "dP is the change in performance on promotion.",
        {"": [[label, *cells]]},
    )
    return as_html(table, [], [MORE.format(".trajectory, .flows and .promotions")])


def study_html(study: StoredStudy) -> str:
    if page := own_page(study):
        return framed(page)
    tables = study_tables(study, MOST_ROWS)
    is_tested = study.manifest.analysed_as in ("sweep", "optimise") and study.manifest.seeds[1:]
    heading = f"{study.manifest.question or study.name} ({study.manifest.size})"
    more = MORE.format(".summary, .aggregate, .comparisons and .best")
    sentences, table = [*answer(study), *basis(study)], tables[1 if is_tested else 0]
    return as_html(table, sentences, [more], study.manifest.cautions, heading)
