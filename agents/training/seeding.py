"""Which seeds a model's training reached, and a range of test seeds that it did not.

Stable-Baselines3 gives slot i the seed `seed + i` for one reset, where `seed` is the model's, or
else its environment's. Every later reset has no seed, so a slot goes on drawing from the same
generator. Its later episodes are not those that any other seed starts with. So a test that plays
one episode for each seed meets a training episode only through those first seeds.
"""

from collections.abc import Iterable
from typing import Any

from lnat_gym.envs.game import Game

# Far from the seeds that people type, which covers the ones that a model does not record: those of
# an evaluation environment, and of an earlier stage of training. It is below 2³¹, because other
# libraries take no larger seed.
FIRST_TEST_SEED = 1_000_000_000


def first_test_seed(models: Iterable[Any], count: int) -> int:
    """The first of `count` seeds in a row that the training of none of these `Model`s reached."""
    reached = set().union(*(model.training_seeds for model in models))
    first = FIRST_TEST_SEED
    for seed in sorted(reached):
        if first <= seed < first + count:
            first = seed + 1
    return first


def seeds_reached(algorithm: Any, remade_env: Any = None) -> frozenset[int]:
    """The seeds that a Stable-Baselines3 model's training reached, as far as that is known.

    Args:
        algorithm: The model, live or loaded.
        remade_env: A new environment, made in the same way as the one that it was trained in.
    """
    if algorithm.num_timesteps == 0:
        return frozenset()
    seeds = _seeds_played(algorithm.get_env())
    if algorithm.seed is None:
        # A `VecEnv` holds the seeds that it was made with until its first reset.
        seeds += getattr(getattr(remade_env, "unwrapped", None), "_seeds", [])
    else:
        seeds += range(algorithm.seed, algorithm.seed + _slots_trained_in(algorithm))
    # Gymnasium gives -1 as the seed of a generator that was set directly.
    return frozenset(int(seed) for seed in seeds if seed is not None and seed >= 0)


def _slots_trained_in(algorithm: Any) -> int:
    """The number of slots. Loading a model into another environment overwrites its `n_envs`."""
    episode_starts = vars(algorithm).get("_last_episode_starts")
    return algorithm.n_envs if episode_starts is None else len(episode_starts)


def _seeds_played(envs: Any) -> list[int | None]:
    """The seeds that a live `VecEnv` was reset with. The library's own know only the latest."""
    if envs is None:
        return []
    inner = envs.unwrapped
    if hasattr(inner, "seeds_played"):
        return list(inner.seeds_played)
    if getattr(inner, "closed", False) or not inner.has_attr("np_random_seed"):
        return []
    if any(_was_played_by_itself(env) for env in getattr(inner, "envs", [])):
        return []
    return list(inner.get_attr("np_random_seed"))


def _was_played_by_itself(env: Any) -> bool:
    """Whether one of our environments has been used for a test since, and so has that test's seed.

    A `VecEnv` resets a slot at once, so it never leaves one at the end of an episode.
    """
    game = getattr(env.unwrapped, "game", None)
    return isinstance(game, Game) and game.played == game.horizon
