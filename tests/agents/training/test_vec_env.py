"""`make_vec_env`, against Stable-Baselines3's own."""

import copy
import subprocess
import sys

import numpy as np
import pytest
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common import env_util
from stable_baselines3.common.callbacks import EvalCallback
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecNormalize

from agents import make_vec_env
from lnat_gym import ContinuousAction, DiscreteAction, NearestFeasible, RecordRegret, ScaleReward
from lnat_gym.convex import Domain

from oracles import IDS

# One ID of each kind: stateless under full feedback, and with stock under bandit feedback.
QUICK = ["lnat/SpareParts-v0", "lnat/InventoryBandit-v0"]
SMALL = {"n_parts": 2, "max_stock": 5}
TIED = {"domain": Domain(0, [4, 4], {(0, 1): 0}), "cost": lambda t, z: abs(z[0] - t) - z[1]}


def both(env_id, wrapper=None, **keywords):
    theirs = env_util.make_vec_env(
        env_id,
        3,
        seed=5,
        env_kwargs={"horizon": 4, **keywords},
        wrapper_class=lambda env: RecordRegret(wrapper(env) if wrapper else env),
    )
    ours = make_vec_env(env_id, 3, 5, wrapper_class=wrapper, cost_fn=True, horizon=4, **keywords)
    return ours, theirs


def assert_same_episodes(ours, theirs):
    assert (ours.observation_space, ours.action_space) == (
        theirs.observation_space,
        theirs.action_space,
    )
    theirs.action_space.seed(0)
    for seed in ("as made", "not again", 11):
        if seed == 11:
            assert ours.seed(seed) == theirs.seed(seed)
        np.testing.assert_array_equal(ours.reset(), theirs.reset())
        assert [set(info) for info in ours.reset_infos] == [set(i) for i in theirs.reset_infos]
        for _ in range(10):
            actions = np.array([theirs.action_space.sample() for _ in range(3)])
            (*got, infos), (*wanted, wanted_infos) = ours.step(actions), theirs.step(actions)
            for one, other in zip(got, wanted, strict=True):
                np.testing.assert_array_equal(one, other, strict=True)
            for info, other in zip(infos, wanted_infos, strict=True):
                for each in (info, other):
                    each.get("episode", {"t": 0}).pop("t")
                assert info.pop("episode", 0) == pytest.approx(other.pop("episode", 0))
                np.testing.assert_equal(info, other)


@pytest.mark.parametrize(
    "env_id", [pytest.param(each, marks=[] if each in QUICK else pytest.mark.slow) for each in IDS]
)
def test_it_gives_the_episodes_of_the_librarys_own_across_resets(env_id):
    assert_same_episodes(*both(env_id))


@pytest.mark.parametrize("wrapper", [ContinuousAction, DiscreteAction, NearestFeasible])
def test_an_action_wrapper_plays_as_it_does_on_single_environments(wrapper):
    ours, theirs = both("lnat/Custom-v0", wrapper, **TIED)
    assert_same_episodes(ours, theirs)
    for kind in (Monitor, ContinuousAction, DiscreteAction, ScaleReward):
        assert ours.env_is_wrapped(kind) == theirs.env_is_wrapped(kind)


def test_it_normalises_as_the_librarys_own_does():
    assert_same_episodes(*map(VecNormalize, both("lnat/Inventory-v0")))


def test_attributes_methods_and_frames_are_those_of_each_slot():
    ours, theirs = both("lnat/SpareParts-v0", render_mode="rgb_array", **SMALL)
    for envs in (ours, theirs):
        envs.reset()
        envs.step(np.array([[0, 1], [2, 3], [4, 5]]))
    for name in ("names", "action_space", "observation_space", "render_mode"):
        assert ours.get_attr(name, [0, 2]) == theirs.get_attr(name, [0, 2])
    assert ours.env_method("regret", indices=[2, 0]) == theirs.env_method("regret", indices=[2, 0])
    got, wanted = (envs.env_method("hindsight_optimum", indices=1)[0] for envs in (ours, theirs))
    assert (got.action.tolist(), got.cost) == (wanted.action.tolist(), wanted.cost)
    np.testing.assert_array_equal(ours.render(), theirs.render())
    assert not ours.has_attr("action_masks")
    with pytest.raises(ValueError, match="one clock"):
        ours.env_method("reset", indices=0)


def set_in_one_slot(envs):
    envs.set_attr("note", 1)
    envs.set_attr("note", 2, indices=-1)
    was_set = envs.env_method("set_wrapper_attr", "other", 3, force=False)
    return envs.get_attr("note"), was_set, envs.has_attr("other")


def seeds_after_a_new_one(envs):
    envs.seed(20)
    envs.reset()
    envs.reset()
    return envs.get_attr("np_random_seed")


def regrets_by_wrapper_attr(envs):
    return [regret() for regret in envs.env_method("get_wrapper_attr", "regret")]


QUESTIONS = {
    "sample": lambda envs: [envs.action_space.sample() for _ in range(5)],
    "slots' samples": lambda envs: [space.sample() for space in envs.get_attr("action_space")],
    "seeds": lambda envs: envs.get_attr("np_random_seed"),
    "new seeds": seeds_after_a_new_one,
    "generators": lambda envs: [rng.random() for rng in envs.get_attr("np_random")],
    "get_wrapper_attr": lambda envs: envs.env_method("get_wrapper_attr", "names"),
    "has_wrapper_attr": lambda envs: [
        envs.env_method("has_wrapper_attr", n) for n in ("x", "spec")
    ],
    "methods": regrets_by_wrapper_attr,
    "set_attr": set_in_one_slot,
    "envs": lambda envs: [env.unwrapped.last_regret() for env in envs.envs],
    "optimum": lambda envs: [repr(best) for best in envs.env_method("hindsight_optimum")],
    "metadata": lambda envs: [envs.metadata, *envs.get_attr("metadata")],
    "spec": lambda envs: [(spec.id, spec.kwargs) for spec in envs.get_attr("spec")],
    "returns": lambda envs: envs.env_method("get_episode_rewards"),
    "lengths": lambda envs: envs.get_attr("episode_lengths"),
    "times": lambda envs: np.shape(envs.env_method("get_episode_times")),
    "steps": lambda envs: envs.env_method("get_total_steps"),
    "copy": lambda envs: copy.deepcopy(envs).step(np.ones((3, 2), int))[:3],
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_it_answers_as_the_librarys_own_does(question):
    answers = []
    for envs in both("lnat/SpareParts-v0", render_mode=None, **SMALL):
        envs.reset()
        for _ in range(9):
            envs.step(np.array([[0, 1], [2, 3], [4, 5]]))
        answers.append(QUESTIONS[question](envs))
    np.testing.assert_equal(*answers)


def test_it_takes_the_scenarios_keywords_as_the_library_does():
    envs = make_vec_env("lnat/SpareParts-v0", env_kwargs=SMALL)
    assert envs.action_space.nvec.tolist() == [6, 6]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "wrapper", "options"),
    [
        (PPO, None, {"n_steps": 8, "batch_size": 16}),
        (SAC, ContinuousAction, {"learning_starts": 40, "buffer_size": 100, "batch_size": 8}),
        (DQN, DiscreteAction, {"learning_starts": 40, "buffer_size": 100}),
    ],
)
@pytest.mark.slow
def test_the_librarys_models_train_and_are_evaluated_without_a_warning(kind, wrapper, options):
    train, test = (
        VecNormalize(make_vec_env("lnat/SpareParts-v0", 4, 0, wrapper_class=wrapper, horizon=5))
        if kind is not DQN
        else make_vec_env("lnat/SpareParts-v0", 4, 0, wrapper_class=wrapper, horizon=5, **SMALL)
        for _ in range(2)
    )
    callback = EvalCallback(test, eval_freq=8, n_eval_episodes=4, verbose=0)
    model = kind("MlpPolicy", train, seed=0, device="cpu", **options).learn(64, callback)
    assert {episode["l"] for episode in model.ep_info_buffer} == {5}
    assert -np.inf < callback.best_mean_reward < 0
    costs = []
    mean, _ = evaluate_policy(
        model, test, 4, callback=lambda at, _: costs.append(at["info"]["cost"])
    )
    assert mean == pytest.approx(-sum(costs) / 4)


def test_regret_and_the_cost_function_can_be_left_out():
    envs = make_vec_env("lnat/SpareParts-v0", 1, regret=False, horizon=1, **SMALL)
    envs.reset()
    assert not {"regret", "cost_fn"} & set(envs.step(np.ones((1, 2), int))[3][0])


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (["CartPole-v1", 2], {}, "ID of an lnat environment"),
        (["lnat/Pricing-v0", 0], {}, "n_envs must be"),
        (["lnat/Pricing-v0", 2, -1], {}, "seed must be"),
        (["lnat/Pricing-v0", 2], {"wrapper_class": ScaleReward}, "got ScaleReward"),
        (["lnat/Pricing-v0", 2], {"n_product": 2}, "Did you mean 'n_products'"),
        (["lnat/Pricing-v0", 2], {"autoreset_mode": "SameStep"}, "drop autoreset_mode"),
        (["lnat/Pricing-v0", 2], {"monitor_dir": "logs"}, "VecMonitor"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, keywords, words):
    with pytest.raises(ValueError, match=words):
        make_vec_env(*arguments, **keywords)


@pytest.mark.slow
def test_importing_it_does_not_load_torch():
    code = "import sys; from agents import make_vec_env; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
