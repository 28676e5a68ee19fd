"""The strategies, which decide who is promoted, by the names that users give them."""

from petersim.model.strategies.hybrid import Hybrid
from petersim.model.strategies.measured import ByOdds
from petersim.model.strategies.own import OwnStrategy
from petersim.model.strategies.plain import Lottery, Merit, Seniority, Worst
from petersim.model.strategies.potential import Potential
from petersim.model.strategy import Strategy
from petersim.spec.config import Config

BY_NAME: dict[str, type[Strategy]] = {
    "merit": Merit,
    "seniority": Seniority,
    "hybrid": Hybrid,
    "random": Lottery,
    "potential": Potential,
    "worst": Worst,
    "measured": ByOdds,
}


def strategy_of(config: Config) -> type[Strategy]:
    return OwnStrategy if config.strategy.is_custom else BY_NAME[config.strategy.name]
