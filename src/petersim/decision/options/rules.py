"""The rules that need no more than a word."""

from petersim.decision.options.option import Option, Unearned
from petersim.decision.world import Keys, World


class Merit(Option):
    words = "promote strictly by rating"
    meaning = "The best rated gets the seat, and nothing else counts."

    def keys(self, world: World) -> Keys:
        return {"strategy": "merit"}


class Lottery(Unearned):
    words = "promote by lottery"
    meaning = "Lots are drawn among all at the level below."

    def keys(self, world: World) -> Keys:
        return {"strategy": "random"}


class Seniority(Unearned):
    words = "promote the longest serving"
    meaning = "Whoever has been with the firm longest gets the seat."

    def keys(self, world: World) -> Keys:
        return {"strategy": "seniority"}
