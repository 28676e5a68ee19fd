"""Who is compared with whom after a warm-up."""

import pytest

from petersim.compose.command_line import parse_arguments
from petersim.compose.composer import composer_of
from petersim.compose.request import build_request
from petersim.designs import design_of

COMPOSER = composer_of()


def design(words):
    return design_of(build_request(parse_arguments(words.split()), COMPOSER))


@pytest.mark.parametrize(
    ("words", "baselines"),
    [
        ("world=paper,steady strategy=random,merit", ["random", "merit"]),
        ("world=steady strategy=random,merit baseline=random", ["random"]),
        ("warm_up=5 status_quo=merit+demotion tau=0.1,0.05", ["merit+demotion tau=0.05"]),
        ("warm_up=5 status_quo=merit,random strategy=worst,random,merit", ["merit", "random"]),
    ],
)
def test_the_status_quo_is_the_default_baseline(words, baselines):
    manifest = design(words).plan.manifest
    assert [g.names[g.members.index(g.baseline)] for g in manifest.groups] == baselines
    assert not any("not among" in note for note in manifest.notes)


def test_a_study_without_the_status_quo_says_so():
    notes = design("world=steady policy=demotion,training").plan.manifest.notes
    assert "merit, is not among the rules, so the baseline is merit+demotion." in notes[-1]


def test_a_search_is_set_against_the_status_quo():
    search = design("warm_up=5 status_quo=seniority optimise.levers.policy=[none,training]")
    assert search.baseline == {"strategy": "seniority", "policy": "none"}
