"""Builds, from a configuration, the small objects that plug into the seams of the step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from petersim.config.schema import Config
from petersim.model import strategies, workforce
from petersim.model.custom import CustomPolicy, CustomScore
from petersim.model.demotion import Demotion, DemotionOfRefillsToo, Policy, Refill
from petersim.model.organisation import Organisation
from petersim.model.pool import NoisyRatings, Ratings, true_ratings
from petersim.model.quota import Quota
from petersim.model.strategies import Score, Selection
from petersim.model.training import BASES, Delivery, Instalments, PeriodicTraining, Training
from petersim.model.twister import Twister, side_stream

Development = Callable[[Organisation], None]


@dataclass
class Mechanisms:
    exit_count: workforce.ExitCount
    leavers: workforce.Leavers
    external_hiring: workforce.ExternalHiring | None
    ratings: Ratings
    selection: Selection
    policies: list[Policy]
    developments: list[Development]


def build(config: Config, seed: int, twister: Twister) -> Mechanisms:
    ratings: Ratings = true_ratings
    if config.rating_noise:
        ratings = NoisyRatings(config.rating_noise, side_stream(seed, "rating_noise"))

    exit_count: workforce.ExitCount = workforce.floor_exits
    if config.exit_rounding == "stochastic":
        exit_count = workforce.StochasticExits(side_stream(seed, "exit_rounding"))

    external_hiring = None
    if config.external_share:
        external_hiring = workforce.ExternalHiring(
            config.external_share, config.external_screening, side_stream(seed, "external_hiring")
        )

    training, developments = _training(config)
    if config.job_learning or config.skill_decay:
        developments.append(workforce.SkillDrift(config.job_learning, config.skill_decay))

    return Mechanisms(
        exit_count,
        _leavers(config, seed, twister),
        external_hiring,
        ratings,
        _selection(config, seed, twister),
        _policies(config, seed, ratings, training),
        developments,
    )


def _leavers(config: Config, seed: int, twister: Twister) -> workforce.Leavers:
    uniform = workforce.UniformLeavers(twister)
    if not (config.exit_by_tenure or config.exit_by_performance):
        return uniform
    return workforce.TiltedLeavers(
        config.exit_by_tenure, config.exit_by_performance, side_stream(seed, "exits"), uniform
    )


def _score(config: Config, seed: int) -> Score:
    if config.strategy.is_custom:
        return CustomScore(config.strategy.build(), side_stream(seed, "strategy"))
    if config.strategy.name == "hybrid":
        return strategies.Hybrid(config.alpha, strategies.tenure_cap(config.tenure_cap))
    if config.strategy.name == "potential":
        return strategies.Potential(config.validity, side_stream(seed, "assessment"))
    plain = {
        "merit": strategies.merit,
        "seniority": strategies.seniority,
        "worst": strategies.worst,
    }
    return plain[config.strategy.name]


def _selection(config: Config, seed: int, twister: Twister) -> Selection:
    if config.strategy.name == "random":
        return strategies.Random(twister)
    if config.gate_threshold is None:  # a soft gate never changes the order
        return strategies.Highest(_score(config, seed))
    lottery = side_stream(seed, "gate_lottery")
    below: dict[str, Score | None] = {
        "hard": None,
        "lottery": lambda pool: lottery.random(len(pool)),
        "merit": strategies.merit,
    }
    return strategies.Gated(_score(config, seed), config.gate_threshold, below[config.gate])


def _training(config: Config) -> tuple[Training, list[Development]]:
    developments: list[Development] = []
    deliver: Delivery = Organisation.change_skills
    if config.training_steps > 1:
        deliver = instalments = Instalments(config.training_steps)
        developments.append(instalments.continue_courses)
    trained = np.array([skill in (config.training_skills or ()) for skill in config.skills])
    training = Training(
        config.training_intensity * trained,
        BASES[config.training_rule],
        deliver,
        Quota(config.training_budget),
    )
    if config.training_every is not None:
        developments.append(PeriodicTraining(config.training_every, training))
    return training, developments


def _policies(config: Config, seed: int, ratings: Ratings, training: Training) -> list[Policy]:
    if config.policy.is_custom:
        return [CustomPolicy(config.policy.build(), side_stream(seed, "policy"), Refill(ratings))]
    policies: list[Policy] = [training] if config.trains else []
    if config.demotes:
        demotion = DemotionOfRefillsToo if config.test_refills else Demotion
        tau = np.array([np.inf, np.inf, *config.tolerances])
        policies.append(demotion(tau, Quota(config.demotion_cap), Refill(ratings, [*policies])))
    return policies
