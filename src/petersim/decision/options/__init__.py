"""The options that `decide` weighs. To add one, write an `Option` and list it in `SINGLE`."""

from petersim.decision.options.demotion import Demotion
from petersim.decision.options.external import External
from petersim.decision.options.option import Option
from petersim.decision.options.potential import Potential
from petersim.decision.options.rules import Lottery, Merit, Seniority
from petersim.decision.options.second_ladder import SecondLadder
from petersim.decision.options.training import Training

__all__ = ["OPTIONS", "STATUS_QUO", "Option", "words_of"]

STATUS_QUO = "status_quo"
SINGLE: dict[str, Option] = {
    "merit": Merit(),
    "random": Lottery(),
    "seniority": Seniority(),
    "potential": Potential(),
    "demotion": Demotion(),
    "training": Training(),
    "external": External(),
    "second_ladder": SecondLadder(),
}
COMBINED = ("merit+training", "random+training", "potential+training", "merit+demotion")
OPTIONS: dict[str, list[Option]] = {STATUS_QUO: []} | {
    name: [SINGLE[part] for part in name.split("+")] for name in (*SINGLE, *COMBINED)
}


def words_of(name: str) -> str:
    """Return the option of that name in plain words, as the brief advises it."""
    return ", and ".join(part.words for part in OPTIONS[name]) or "keep today's practice"
