"""From the keywords of `gymnasium.make` to the scenario that an environment plays."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from gymnasium.envs.registration import load_env_creator

from lnat_gym.common import checks as check
from lnat_gym.envs.variation import VARIATION_KEYWORDS, Variation
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.features import Features, GivenFeatures

# A function `builder(horizon, *, keywords)`, or its name as "module:function".
Builder = str | Callable[..., Scenario]

_ENVIRONMENT_KEYWORDS = ("feedback", "horizon", "render_mode", "features")


class UnknownKeyword(ValueError, TypeError):
    """A keyword that neither the environment nor its scenario takes.

    Some RL libraries try keywords of their own, and drop one if they get Python's usual TypeError
    for it. So this is a TypeError too, and its message includes Python's words.
    """


class BuiltScenario(NamedTuple):
    """A scenario, the features shown before each of its rounds, and how its episodes differ."""

    scenario: Scenario
    features: Features | None
    variation: Variation


def load_builder(builder: Builder) -> Callable[..., Scenario]:
    """The builder itself, imported if it is given by name."""
    if isinstance(builder, str):
        function: Any = load_env_creator(builder)
        return function
    return builder


def build_scenario(
    builder: Callable[..., Scenario], horizon: int | None, keywords: dict[str, Any]
) -> BuiltScenario:
    """Call the builder with its own keywords, and apply `features` and those of `Variation`."""
    own_names = check.keyword_names(builder)
    # A user's builder keeps any keyword of its own that has the name of one of `Variation`'s.
    variation_names = [name for name in VARIATION_KEYWORDS if name not in own_names]
    _refuse_unknown(keywords, [*own_names, *_ENVIRONMENT_KEYWORDS, *variation_names])

    remaining = dict(keywords)
    varying = {name: remaining.pop(name) for name in variation_names if name in remaining}
    variation = Variation(**varying)
    rounds = None if horizon is None else check.whole("horizon", horizon)
    feature_table = remaining.pop("features", None)

    # Where episodes play a window of the data, the scenario is first built for all of it.
    whole = builder(None if variation.windowed else rounds, **remaining)
    features = whole.source.features
    if feature_table is not None:
        features = _given_features(whole, feature_table)
        if whole.stock is not None:
            whole = replace(whole, stock=replace(whole.stock, past_features=features.past))
    return BuiltScenario(variation.narrowed(whole, rounds, features), features, variation)


def _refuse_unknown(keywords: dict[str, Any], known: list[str]) -> None:
    for name in keywords:
        try:
            check.known("keyword", [name], known)
        except ValueError as error:
            pythons_words = f"The environment got an unexpected keyword argument {name!r}."
            raise UnknownKeyword(f"{error} {pythons_words}") from None


def _given_features(scenario: Scenario, table: Any) -> GivenFeatures:
    """The user's table of features. It may start with rows for the periods of a sales history."""
    source = scenario.source
    if source.features is not None:
        raise ValueError('process="contextual" makes its own features, so leave features out.')
    history_periods = 0 if scenario.stock is None else len(scenario.stock.history)
    return GivenFeatures(table, source.horizon, source.available, history_periods)
