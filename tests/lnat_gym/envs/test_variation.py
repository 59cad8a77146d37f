"""`redraw`, `rows` and `random_start`, against environments that are given the rows themselves."""

import pickle

import gymnasium as gym
import numpy as np
import pytest

import lnat
from agents import run

from oracles import NAMES, box_points, feedbacks_of, make

RNG = np.random.default_rng(0)
COUNTS, FEATURES = RNG.integers(1, 9, (12, 2)), np.arange(12.0)[:, None]
DATES = np.arange("2026-01-01", "2026-01-15", dtype="datetime64[D]")
LEADS = np.where(RNG.random((12, 2)) < 0.2, np.inf, RNG.integers(0, 3, (12, 2)))
# The keywords with a row for each round, and the others.
REPLAYS = [
    ("SpareParts", {"demand": COUNTS}, {"max_stock": 8}),
    ("CallCenter", {"arrivals": 9 * COUNTS}, {"max_per_shift": 9, "shift_length": 1}),
    ("Appointments", {"durations": 5.0 * COUNTS}, {}),
    ("Inventory", {"demand": COUNTS}, {"max_order": 9, "initial_stock": 3}),
    ("Inventory", {"demand": COUNTS, "actual_lead_times": LEADS}, {"max_order": 9}),
]
SYNTHETIC = [(name, {}) for name in NAMES if name != "Custom"] + [
    ("SpareParts", {"process": "seasonal", "distribution": "lumpy", "n_parts": 2}),
    ("Inventory", {"process": "shifting", "actual_lead_times": LEADS}),
    ("Pricing", {"process": "contextual"}),
    ("CallCenter", {"process": "shifting", "n_intervals": 8}),
    ("Appointments", {"distribution": "lognormal", "variation": 0.05}),
    ("Rademacher", {"signs": "alternating"}),
]


def under_each_feedback(names, cases):
    """Parametrise a test by these cases, which start with a scenario, and by its feedbacks."""
    params = []
    for case in cases:
        for feedback in feedbacks_of(case[0]):
            # The regret of a synthetic Appointments takes long to solve.
            is_slow = feedback != "full" or (case[0] == "Appointments" and case in SYNTHETIC)
            params.append(pytest.param(*case, feedback, marks=pytest.mark.slow if is_slow else []))
    return pytest.mark.parametrize((*names, "feedback"), params)


def played(env, seed, actions):
    """Observations, rewards and the regret, with any slots along the second axis."""
    seen, rewards = [env.reset(seed=seed)[0]], []
    for action in actions:
        observation, reward, terminated, _, _ = env.step(action)
        seen.append(observation)
        rewards.append(reward)
    assert np.all(terminated)
    assert all(each in env.observation_space for each in seen)
    return np.array(seen), np.array(rewards), env.unwrapped.regret()


def some_actions(env):
    env.action_space.seed(0)
    return np.array([env.action_space.sample() for _ in range(env.unwrapped.problem.horizon)])


def cut(name, tables, first, last, **keywords):
    rows = {key: table[first:last] for key, table in tables.items()}
    return make(name, **rows, features=FEATURES[first : last + 1], **keywords)


def assert_slots_equal_single_environments(name, keywords):
    envs, single = gym.make_vec(f"lnat/{name}-v0", 3, **keywords), make(name, **keywords)
    actions = some_actions(envs)
    together = [played(envs, seed, actions) for seed in (7, None)]
    for slot in range(3):
        for seed, (seen, rewards, regrets) in zip((7 + slot, None), together, strict=True):
            wanted = played(single, seed, actions[:, slot])
            np.testing.assert_equal((seen[:, slot], rewards[:, slot], regrets[slot]), wanted)
    np.testing.assert_equal(pickle.loads(pickle.dumps(envs)).regret(), together[1][2])


@under_each_feedback(["name", "tables", "others"], REPLAYS)
def test_rows_play_that_slice_in_the_spaces_of_the_whole(name, tables, others, feedback):
    others = others | {"feedback": feedback}
    whole = make(name, **tables, features=FEATURES, **others)
    for keywords, first, last in [
        ({"rows": (3, 9)}, 3, 9),
        ({"rows": [-4, None]}, 8, 12),
        ({"rows": (2, 12), "horizon": 5}, 2, 7),
    ]:
        env = make(name, **tables, features=FEATURES, **keywords, **others)
        actions = some_actions(env)
        wanted = played(cut(name, tables, first, last, **others), 0, actions)
        np.testing.assert_equal(played(env, 0, actions), wanted)
        assert env.observation_space == whole.observation_space
    assert make(name, **tables, rows=(0, 1)).action_space == make(name, **tables).action_space


@under_each_feedback(["name", "tables", "others"], REPLAYS)
def test_a_random_start_plays_any_stretch_within_the_rows(name, tables, others, feedback):
    others = others | {"feedback": feedback}
    keywords = tables | others | {"features": FEATURES, "rows": (2, 10), "random_start": True}
    env, starts = make(name, horizon=5, **keywords), set()
    actions = some_actions(env)
    for seed in range(16):
        found = played(env, seed, actions)
        starts.add(first := int(found[0][0, -1]))
        wanted = played(cut(name, tables, first, first + 5, **others), 0, actions)
        np.testing.assert_equal(found, wanted)
    assert starts == {2, 3, 4, 5}
    assert_slots_equal_single_environments(name, keywords | {"horizon": 5})


def test_the_rows_before_the_earliest_start_join_the_history():
    keywords = {"demand": COUNTS[2:], "history": COUNTS[:2], "in_stock": [[1, 0], [1, 1]]}
    keywords |= {"features": FEATURES, "dates": DATES[:12], "rows": (3, 9)}
    fixed = make("Inventory", **keywords).unwrapped.problem.stock
    moving = make("Inventory", random_start=True, horizon=2, **keywords).unwrapped
    moving.reset(seed=0)
    for rules in (fixed, moving.problem.stock):
        assert rules.history.tolist() == COUNTS[:5].tolist()
        assert rules.in_stock.tolist() == [[True, False]] + [[True, True]] * 4
        assert rules.past_features.tolist() == FEATURES[:5].tolist()
    assert fixed.dates[len(fixed.history)] == DATES[5]
    assert moving.problem.stock.dates is None
    bare = make("Inventory", demand=COUNTS, features=FEATURES, rows=(4, 9)).unwrapped.problem.stock
    assert (len(bare.history), len(bare.past_features)) == (4, 4)


@under_each_feedback(["name", "keywords"], SYNTHETIC)
def test_redrawn_slots_equal_single_environments(name, keywords, feedback):
    given = keywords | {"redraw": True, "horizon": 6, "feedback": feedback}
    assert_slots_equal_single_environments(name, given)


@pytest.mark.parametrize(("name", "keywords"), SYNTHETIC)
@pytest.mark.slow
def test_redraw_moves_the_means_and_keeps_the_rules_and_spaces(name, keywords):
    keywords = {key: value for key, value in keywords.items() if key != "actual_lead_times"}
    plain, redrawn = (make(name, horizon=2000, redraw=flag, **keywords) for flag in (False, True))
    spreads = []
    for env in (plain, redrawn):
        game, means = env.unwrapped.game, []
        for seed in range(12):
            env.reset(seed=seed)
            data = game.all_rounds()
            assert (data >= game.source.low).all()
            assert (data <= game.source.high).all()
            means.append(data[:8, 1] if keywords.get("signs") else data.mean(axis=0))
        spreads.append(np.std(means, axis=0).mean())
    # Random signs hide no parameter.
    assert spreads[1] > 3 * spreads[0] or (name, keywords) == ("Rademacher", {})
    assert pickle.dumps(plain.unwrapped.problem) == pickle.dumps(redrawn.unwrapped.problem)
    assert plain.observation_space == redrawn.observation_space


def test_redrawn_counts_are_poisson_around_half_to_three_halves_of_the_mean():
    env = make("Inventory", n_parts=200, mean_demand=4, horizon=4000, redraw=True)
    env.reset(seed=0)
    data = env.unwrapped.game.all_rounds()
    assert np.quantile(data.mean(axis=0), [0, 0.5, 1]) == pytest.approx([2, 4, 6], abs=0.35)
    assert data.var(axis=0) == pytest.approx(data.mean(axis=0), rel=0.12)


def test_regret_on_a_redrawn_instance_is_that_of_brute_force():
    envs = gym.make_vec("lnat/SpareParts-v0", 3, n_parts=2, horizon=30, redraw=True)
    points = box_points([0, 0], envs.unwrapped.problem.domain.upper)
    envs.reset(seed=0)
    infos = [envs.step(np.full((3, 2), 5))[4] for _ in range(30)]
    totals = sum(info["cost_fn"](np.array([points] * 3)) for info in infos)
    paid = sum(info["cost"] for info in infos)
    assert envs.unwrapped.regret() == pytest.approx(paid - totals.min(axis=1))


@pytest.mark.parametrize(
    "keywords",
    [
        {"redraw": True, "horizon": 9},
        {"demand": COUNTS, "rows": (4, 12)},
        {"demand": COUNTS, "actual_lead_times": LEADS, "random_start": True, "horizon": 5},
    ],
)
@pytest.mark.slow
def test_compare_and_the_regret_curve_follow_each_seeds_instance(keywords, tmp_path):
    found = lnat.compare(
        "InventoryBandit", ["constant"], seeds=3, jobs=1, out=tmp_path, progress=False, **keywords
    )
    env = make("Inventory", feedback="bandit", **keywords)
    runs = [run("constant", env, seed=seed) for seed in range(3)]
    ends = found.curves.groupby("seed")["regret"].last()
    assert ends.tolist() == pytest.approx([each.regret for each in runs])
    together = run("constant", gym.make_vec("lnat/InventoryBandit-v0", 3, **keywords), seed=0)
    assert together.curve[:, -1] == pytest.approx([each.regret for each in runs])


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("SpareParts", {"demand": COUNTS, "redraw": True}, "use random_start"),
        ("Custom", {"redraw": True}, "no hidden parameters"),
        ("SpareParts", {"redraw": "yes"}, "True or False"),
        ("SpareParts", {"rows": (0, 5)}, "rows chooses .* use redraw"),
        ("Pricing", {"random_start": True}, "random_start chooses"),
        ("SpareParts", {"demand": COUNTS, "random_start": True}, "needs a horizon, of at most 12"),
        ("SpareParts", {"demand": COUNTS, "rows": (2, 5), "horizon": 4}, "hold only 3"),
        ("SpareParts", {"demand": COUNTS, "rows": (5, 5)}, "at least one of the data's 12"),
        ("SpareParts", {"demand": COUNTS, "rows": (5, 13)}, "none beyond"),
        ("SpareParts", {"demand": COUNTS, "rows": (0.5, 3)}, "whole number"),
        ("SpareParts", {"demand": COUNTS, "rows": 5}, "a pair"),
    ],
)
def test_what_cannot_vary_so_is_refused_by_name(name, keywords, words):
    with pytest.raises(ValueError, match=words):
        make(name, **keywords)


@pytest.mark.filterwarnings("error")
def test_unknown_reset_options_warn():
    single, vector = make("Pricing"), gym.make_vec("lnat/Pricing-v0", 2)
    single.reset(options={})
    vector.reset(options={"reset_mask": np.ones(2, bool)})
    for env in (single, vector):
        with pytest.warns(UserWarning, match="ignores the option 'rows'"):
            env.reset(options={"rows": (0, 5)})
