"""Other RL libraries, each through its real client, given only an ID."""

import pickle

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
import torch
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

from agents import run

from oracles import IDS, make

# These libraries warn about each other, and about themselves.
pytestmark = pytest.mark.filterwarnings("ignore:::(torch|tensordict|minari|torchrl)")
DEMAND = np.array([[3, 1], [0, 4], [2, 2]])


def test_an_unknown_keyword_is_both_kinds_of_error():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as raised:
        make("SpareParts", frameskip=1)
    assert isinstance(raised.value, ValueError)


@pytest.mark.parametrize("env_id", IDS)
@pytest.mark.slow
def test_torchrl_plays_every_id(env_id):
    from torchrl.envs import GymEnv

    played = GymEnv(env_id, horizon=3).rollout(9)
    assert played["next", "terminated"].ravel().tolist() == [False, False, True]


@pytest.mark.parametrize("kind", ["vector_entry_point", "sync"])
@pytest.mark.slow
def test_torchrl_plays_a_batch_through_resets(kind):
    from torchrl.envs import GymWrapper

    how = {"autoreset_mode": AutoresetMode.SAME_STEP}
    how = {"vector_kwargs": how} if kind == "sync" else how
    inner = gym.make_vec("lnat/SpareParts-v0", 2, kind, demand=DEMAND, penalty=5, **how)
    played = GymWrapper(inner, categorical_action_encoding=True).rollout(
        6, break_when_any_done=False
    )
    stock = played["action"].numpy()
    costs = stock.sum(-1) + 5 * (np.tile(DEMAND, (2, 1)) - stock).max(-1).clip(0)
    assert played["next", "reward"].squeeze(-1).tolist() == (-costs).tolist()


@pytest.mark.parametrize("kind", ["single", "vector_entry_point", "sync"])
def test_numpy_to_torch_leaves_a_cost_function_that_takes_tensors(kind):
    if kind == "single":
        env = gym.wrappers.NumpyToTorch(make("SpareParts", demand=DEMAND, penalty=5))
    else:
        inner = gym.make_vec("lnat/SpareParts-v0", 2, kind, demand=DEMAND, penalty=5)
        env = gym.wrappers.vector.NumpyToTorch(inner)
    env.reset(seed=0)
    observation, *_, info = env.step(torch.ones(env.action_space.shape, dtype=torch.int64))
    function = info["cost_fn"] if kind == "single" else info["cost_fn"][1]
    assert isinstance(observation, torch.Tensor)
    assert function(torch.tensor([2, 1])) == 3 + 5


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize("feedback", ["full", "sales", "bandit"])
@pytest.mark.slow
def test_minari_records_infos_and_recovers_the_environment(feedback, tmp_path, monkeypatch):
    minari = pytest.importorskip("minari")
    pytest.importorskip("jax", reason="Minari records through JAX, which is too large to require")

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    inner = make("SpareParts", demand=DEMAND, feedback=feedback)
    env = minari.DataCollector(inner, record_infos=True)
    costs = run("random", env, seed=0).costs.tolist()
    dataset = env.create_dataset("parts-v0")
    env.close()
    assert dataset[0].infos["cost"].tolist() == [0, *costs]
    assert feedback != "full" or dataset[0].infos["cost_fn"][1:].tolist() == DEMAND.tolist()
    assert run("random", dataset.recover_environment(), seed=0).costs.tolist() == costs


@pytest.mark.parametrize("env_id", IDS)
def test_reset_gives_the_keys_of_a_step_and_no_cost(env_id):
    env = gym.make(env_id)
    info, action = env.reset(seed=0)[1], env.action_space.sample()
    later = env.step(action)[4]
    assert info.keys() == later.keys()
    assert all(np.array([info[key], later[key]]).dtype == float for key in info)
    assert info["cost"] == info.get("cost_fn", lambda _: 0)(action) == 0


@pytest.mark.parametrize("env_id", ["lnat/SpareParts-v0", "lnat/SparePartsSales-v0"])
@pytest.mark.parametrize("maker", [gym.make, gym.make_vec])
def test_a_spec_with_arrays_goes_through_json(maker, env_id):
    given = {"demand": pd.DataFrame(DEMAND), "unit_costs": np.ones(2), "penalty": np.int64(4)}
    env = maker(env_id, **given)
    spec = EnvSpec.from_json(env.spec.to_json())
    assert spec.kwargs["demand"] == DEMAND.tolist()
    assert maker(spec).unwrapped.problem.feedback == env.unwrapped.problem.feedback
    assert run("constant", maker(spec)).regret == run("constant", env).regret


def test_the_name_that_stored_pickles_use_still_loads_a_spec():
    # "c" is pickle's instruction to import a name from a module.
    load = pickle.loads(b"clnat_gym.envs.interop\n_unpickle_spec\n.")
    stored = {"id": "my/Shop-v0", "kwargs": {"demand": DEMAND}}
    assert load(pickle.dumps(stored)) == EnvSpec(**stored)
