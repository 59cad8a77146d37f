"""An experiment's identity: a fingerprint that keeps other experiments out of a results folder.

Identities are stored in those folders. A change to how one is computed would make every saved
folder look like that of a different experiment.
"""

import hashlib
import json
from typing import Any, NotRequired, TypedDict

import numpy as np

from lnat_gym.envs.game import Game

# An array up to this size is written out among the settings. A larger one is given by its hash.
LARGEST_LISTED = 100
HASH_PREFIX = "sha256:"
# A distribution is known by its CDF at this many points, from 0 to this multiple of its mean.
_CDF_POINTS = 100
_CDF_REACH = 4
# The cost function is sampled this many times, with each random draw fixed at this quantile.
_COST_SAMPLES = 8
_SAMPLED_QUANTILE = 0.6
# The golden ratio's fraction, whose multiples spread evenly between 0 and 1.
_GOLDEN_FRACTION = 0.618
# Sampled costs that differ by less than this share differ only by rounding.
_ROUNDING = 1e-9
# Stands in messages for a setting that was not given.
_DEFAULT = "the default"


class Definition(TypedDict):
    """What makes an environment that is not ours, or that wraps ours.

    Attributes:
        layers: The names of its wrappers from the outermost, and then of its own class.
        arguments: A hash of the keywords of the environment and of its registered wrappers.
        code: A digest of the user's own code in its entry point and its layers.
        trial: The totals of a short trial, or None if it does not follow its seed.
    """

    layers: list[str]
    arguments: str
    code: str
    trial: list[float] | None


class Identity(TypedDict):
    """An experiment as plain data.

    Attributes:
        environment: The environment's ID.
        settings: The feedback, the horizon, and each keyword that was given.
        data_hash: A SHA-256 of all the keywords that are arrays.
        sample_costs: A few values of the cost function. A user's own has no settings to compare.
            It is empty for an environment that is not ours.
        definition: Absent for one of ours with no wrapper, and in format 1.
    """

    environment: str
    settings: dict[str, Any]
    data_hash: str
    sample_costs: list[float]
    definition: NotRequired[Definition]


def identity_of(env_id: str, keywords: dict[str, Any], game: Game) -> Identity:
    """The identity of the environment that these keywords make, whose game is `game`."""
    settings = {"feedback": game.problem.feedback, "horizon": game.horizon}
    data_hash = hashlib.sha256()
    for name, value in sorted(keywords.items()):
        if hasattr(value, "cdf"):
            value = _distribution_values(value)
        if np.ndim(value) == 0:
            settings[name] = _scalar_setting(value)
            continue
        array = np.asarray(value)
        array_hash = hash_array(array)
        data_hash.update(f"{name}={array_hash}".encode())
        if array.size <= LARGEST_LISTED:
            settings[name] = array.tolist()
        else:
            settings[name] = HASH_PREFIX + array_hash
    return {
        "environment": env_id,
        # The round trip gives the settings just as they will be read back from a folder.
        "settings": json.loads(json.dumps(settings, default=repr)),
        "data_hash": data_hash.hexdigest(),
        "sample_costs": _sample_costs(game),
    }


def describe_difference(stored: Any, wanted: Identity) -> str | None:
    """Say how an identity that was read from a file differs from ours, or None if it does not."""
    if stored.get("environment") != wanted["environment"]:
        return f"its environment is {stored.get('environment')}, not {wanted['environment']}"

    old = stored["settings"]
    new = wanted["settings"]
    names = sorted(old.keys() | new.keys())
    for name in names:
        was = old.get(name, _DEFAULT)
        now = new.get(name, _DEFAULT)
        # Arrays are compared below, by their hash.
        if _is_array(was) or _is_array(now):
            continue
        if was != now and not _is_default_handle_time(name, was, now):
            return f"its {name} is {was}, not {now}"

    if stored["data_hash"] != wanted["data_hash"]:
        changed = [name for name in names if old.get(name) != new.get(name)]
        return f"its data differs ({', '.join(changed)})"
    if len(stored["sample_costs"]) != len(wanted["sample_costs"]):
        return "its environment is of another kind"
    if not np.allclose(stored["sample_costs"], wanted["sample_costs"], rtol=_ROUNDING, atol=0):
        return "its cost function gives other values"
    return None


def _distribution_values(distribution: Any) -> list[float]:
    """A SciPy distribution prints as its address, so its mean and its CDF stand for it."""
    mean = distribution.mean()
    points = mean * np.linspace(0, _CDF_REACH, _CDF_POINTS)
    return [mean, *distribution.cdf(points)]


def _scalar_setting(value: Any) -> Any:
    if callable(value):
        return "a function"
    if isinstance(value, np.generic):
        return value.item()
    return value


def hash_array(array: np.ndarray) -> str:
    """A hash of the shape and the values, whichever type of number holds them."""
    if array.dtype.kind in "iuf":  # Integers and floats.
        array = array.astype(np.float64)
    elif array.dtype.kind in "OM":  # Objects and dates.
        array = array.astype(str)
    return hashlib.sha256(repr(array.shape).encode() + array.tobytes()).hexdigest()


def _sample_costs(game: Game) -> list[float]:
    """The cost in evenly spaced rounds, at actions that are spread over the domain."""
    domain = game.domain
    sample_numbers = np.arange(1, _COST_SAMPLES + 1)
    coordinate_numbers = np.arange(1, domain.dim + 1)
    # Samples × coordinates: how far along its range each coordinate is.
    shares = (np.outer(sample_numbers, coordinate_numbers) * _GOLDEN_FRACTION) % 1
    points = (shares * (domain.greatest + 1)).astype(int)
    actions = [domain.below(point) for point in points]

    rounds = np.linspace(0, game.horizon - 1, _COST_SAMPLES).astype(int).tolist()
    round_data = []
    for round_number in rounds:
        # The source takes and gives a block of runs and rounds. This one has one of each.
        draws = np.full((1, 1, game.source.draws), _SAMPLED_QUANTILE)
        round_data.append(game.source.rounds(round_number, draws)[0, 0])
    return game.model.costs(np.array(round_data), np.array(actions)).tolist()


def _is_array(setting: Any) -> bool:
    return isinstance(setting, list) or HASH_PREFIX in str(setting)


def _is_default_handle_time(name: str, was: Any, now: Any) -> bool:
    """Whether both values are the call centre's default handle time, stated or not.

    A file's own handle time is used if it has one. Stating 180 seconds is therefore the only way
    to resume a folder that was played on that file with the default.
    """
    return name == "handle_seconds" and {str(was), str(now)} <= {_DEFAULT, "180", "180.0"}
