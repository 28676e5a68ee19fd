"""Rules, scenarios and amounts, in the words of someone who has not read the manual."""

import math

from petersim.errors import counted
from petersim.plan.manifest import Entry
from petersim.spec.topics.policies import POLICIES
from petersim.spec.topics.selection import STRATEGIES
from petersim.views import words

PROMOTE = {
    "merit": "promote the best performers",
    "seniority": "promote the longest-serving",
    "hybrid": "promote on a blend of performance and length of service",
    "random": "promote by lottery",
    "potential": "promote on an assessment for the next role",
    "worst": "promote the weakest performers",
    "measured": "promote as the firm does now",
}
THEN = {
    "none": "and do no more",
    "demotion": "and reverse the promotions that fail",
    "training": "and train everyone who is promoted",
    "both": "train them, and reverse the promotions that still fail",
    "second_ladder": "and move those who fail into an expert's role",
}
PRICED_THINGS = {
    "price_demotion": "a demotion",
    "price_training": "a course",
    "price_external_hire": "an outside hire",
}
ROLES = {
    "A": "roles differ sharply from level to level",
    "B": "skills carry over to the next level",
}


def meaning(entry: Entry) -> str:
    """What a firm would do. A rule without words of its own here has those of its help."""
    strategy, policy = entry.columns["strategy"], entry.columns["policy"]
    first = STRATEGIES[strategy].help if strategy in STRATEGIES else f"your rule {strategy}"
    then = POLICIES.get(policy, f"apply your rule {policy}")
    promote = PROMOTE.get(strategy, f"promote by {_clause(first)}")
    return f"{promote}, {THEN.get(policy, f'and {_clause(then)}')}"


def _clause(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:].removesuffix(".")


def scenario(name: str) -> str:
    """To open a sentence with."""
    if (regime := name.removeprefix("regime ")) in ROLES:
        return f"If {ROLES[regime]} ({name})"
    return f"{'In' if name.startswith('regime ') else 'With'} {name}"


def horizon(entry: Entry) -> str:
    return counted(entry.keys["steps"], words.step(entry))


def amount(metric: str, value: float, *, signed: bool = False) -> str:
    """Money to three digits, which is more than the model can vouch for."""
    if metric not in words.PRICED or not abs(value) >= 1000:
        return words.number(metric, value, signed=signed)
    value, sign = round(value, 2 - math.floor(math.log10(abs(value)))), "+" * signed
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:{sign},.6g} {name}"
    return f"{value:{sign},.0f}"
