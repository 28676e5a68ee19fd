"""The answer of a sweep or a search: which rule is best."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from petersim.analysis.seeds import stored_by_seed
from petersim.errors import counted
from petersim.plan.labels import rule_name
from petersim.store.study import StoredStudy
from petersim.views import words
from petersim.views.answer import phrases
from petersim.views.answer.worth import Contrast
from petersim.views.panels import Panel, is_compared, panels_of

MOST_SENTENCES = 4


def swept(study: StoredStudy) -> list[str]:
    panels = [panel for panel in panels_of(study) if panel.ranked]
    if not panels:
        return [f"No run has a value for {words.title(study.manifest.outcome)}."]
    if not is_compared(study.manifest):
        return _described(study, panels[0])
    if len(panels) > MOST_SENTENCES:
        return [tally(study, panels), *_flips(study)]
    if len(panels) == 1:
        return [*_verdict(study, panels[0], "", set()), *_flips(study)]
    return [*_by_scenario(study, panels), *_flips(study)]


def _by_scenario(study: StoredStudy, panels: list[Panel]) -> Iterator[str]:
    """A rule that wins everywhere is named once, at the top."""
    is_same = len(panels) in _clear_wins(study, panels).values()
    meaning = phrases.meaning(study.manifest.entries[panels[0].ranked[0]])
    yield f"{tally(study, panels)[:-1]}: {meaning}." if is_same else tally(study, panels)
    explained: set[str] = set()
    for panel in panels:
        where = phrases.scenario(panel.name)
        opening, *rest = _verdict(study, panel, f"{where}, ", explained)
        if is_same and rest:
            worth = rest.pop(0)
            opening = f"{where}: {worth[0].lower()}{worth[1:]}"
        yield " ".join([opening, *rest])


def _value(study: StoredStudy, place: int) -> str:
    metric, row = study.manifest.outcome, study.aggregate.row(place, named=True)
    bounds = words.interval(metric, row[f"{metric}_ci_low"], row[f"{metric}_ci_high"])
    return f"{words.title(metric)} {words.number(metric, row[f'{metric}_mean'])}{bounds}"


def _described(study: StoredStudy, panel: Panel) -> list[str]:
    if len(panel.ranked) <= MOST_SENTENCES:
        return [f"{panel.names[place]}: {_value(study, place)}." for place in sorted(panel.ranked)]
    if len(panel.ranking.level) > 1:
        level = words.listed([panel.names[panel.members[row]] for row in panel.ranking.level])
        return [f"{level} tie for best, with {_value(study, panel.ranked[0])}."]
    ends = (("Best", panel.ranked[0]), ("Worst", panel.ranked[-1]))
    return [f"{end}: {panel.names[place]}, with {_value(study, place)}." for end, place in ends]


def _verdict(study: StoredStudy, panel: Panel, where: str, explained: set[str]) -> list[str]:
    """A rule's name is explained once."""
    ranking, names, best = panel.ranking, list(panel.names.values()), panel.ranked[0]
    if len(ranking.order) == 1:
        return [f"{where}{panel.names[best]} has {_value(study, best)}."]
    on_a_level = set(ranking.level)
    behind = [panel.members[row] for row in ranking.order if row not in on_a_level]
    close = [names[row] for row in ranking.tied if row not in on_a_level]
    is_tested = len(study.manifest.seeds) > 1
    entry = study.manifest.entries[best]
    if len(ranking.level) > 1:
        level = words.listed([names[row] for row in ranking.level])
        opening = f"{where}{level} tie: {_value(study, best)}."
        opening += f" Take {panel.names[best]}." * bool(behind)
    else:
        leads = "leads" if is_tested and close else "is best"
        meaning = f": {phrases.meaning(entry)}" * (rule_name(entry.columns) not in explained)
        explained.add(rule_name(entry.columns))
        stays = ", the baseline," * (best == panel.baseline)
        opening = f"{where}{panel.names[best]}{stays} {leads}{meaning}."
    if not behind:
        return [opening]
    rival = next((place for place in behind if place == panel.baseline), behind[0])
    if is_tested and close:
        opening += f" Its lead over {words.listed(close)} could be luck."
    return [opening, *_against(study, panel, best, rival, panel.names[rival])]


def _against(study: StoredStudy, panel: Panel, own: int, rival: int, name: str) -> list[str]:
    manifest = study.manifest
    rows = study.comparisons.filter(group=panel.name, config_id=manifest.entries[own].config_id)
    pair: dict[str, Any] | None = rows.row(0, named=True) if rival == panel.baseline else None
    outcome = stored_by_seed(study, manifest.outcome)
    return Contrast(study, outcome, [own], [rival], name).sentences(pair)


def _clear_wins(study: StoredStudy, panels: list[Panel]) -> Counter[str]:
    tested = len(study.manifest.seeds) > 1
    clear = (p for p in panels if len(p.ranking.tied if tested else p.ranking.level) == 1)
    return Counter(panel.names[panel.ranked[0]] for panel in clear)


def tally(study: StoredStudy, panels: list[Panel]) -> str:
    tested, wins = len(study.manifest.seeds) > 1, _clear_wins(study, panels).most_common()
    metric = words.title(study.manifest.outcome)
    if not wins:
        return f"In none of the {len(panels)} scenarios is one rule clearly best by {metric}."
    if wins[0][1] == len(panels):
        every = "both" if len(panels) == 2 else f"all {len(panels)}"
        return f"{wins[0][0]} is {'clearly ' * tested}best by {metric} in {every} scenarios."
    parts = words.listed([f"{name} in {count}" for name, count in wins])
    tied = len(panels) - sum(count for _, count in wins)
    ties = f" In {tied} the best are tied." if tied else ""
    return f"Of {len(panels)} scenarios, the {'clear ' * tested}best by {metric} is {parts}.{ties}"


def _flips(study: StoredStudy) -> list[str]:
    if study.manifest.analysed_as != "sweep":
        return []
    return [
        f"{row['label']} {'overtakes' if row['above'] == 'better' else 'falls behind'} "
        f"{row['baseline']} at {row['key']} = "
        f"{words.figure(row['value'], row['ci_low'], row['ci_high'])}, interpolated between "
        f"{row['grid_low']:g} and {row['grid_high']:g}."
        for row in study.table("crossings").head(MOST_SENTENCES).iter_rows(named=True)
    ]


def optimised(study: StoredStudy) -> list[str]:
    trials = counted(study.table("trials").height, "trial")
    if study.comparisons.is_empty():
        return [f"The best of {trials} is the baseline itself: {_value(study, 0)} on fresh seeds."]
    row = study.comparisons.row(0, named=True)
    if words.is_tie(row):
        return [f"The best of {trials}, {row['label']}, ties with the baseline, {row['baseline']}."]
    [(group, winner)], [panel] = study.manifest.pairs, panels_of(study)
    verdicts = {"better": "clearly better than", "worse": "clearly worse than"}
    meaning = phrases.meaning(study.manifest.entries[winner])
    return [
        f"The best of {trials} is {row['label']}: {meaning}. "
        f"On {len(study.manifest.seeds)} fresh seeds it is "
        f"{verdicts.get(row['verdict'], 'not clearly different from')} the baseline.",
        *_against(study, panel, winner, group.baseline, row["baseline"]),
    ]
