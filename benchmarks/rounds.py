"""The speed of a round and of a step, against plain NumPy, CartPole and PPO."""

import gymnasium as gym
import numba
import numpy as np

from envs_registry import SCENARIOS

from common import at_least, at_most, best_times, episode, hardware, print_rows


def baseline(demand, prices, penalty, width, step_size):
    """Algorithm 2 as one would first write it, on demand that is already drawn."""
    dim, rng, total = len(prices), np.random.default_rng(0), 0.0
    point, stairs = np.full(dim, width / 2), np.tri(dim + 1, dim, -1)
    for row in demand:
        base = np.minimum(np.floor(point), width - 1)
        fraction = point - base
        order = np.argsort(-fraction, kind="stable")
        chain = base + stairs[:, np.argsort(order)]
        values = chain @ prices + penalty * np.maximum(row - chain, 0).max(axis=1)
        total += values[(fraction > rng.random()).sum()]
        slope = np.empty(dim)
        slope[order] = np.diff(values)
        point = np.clip(point - step_size * slope, 0, width)
    return total


@numba.njit
def fused(demand, prices, penalty, width, step_size):
    """The same in one compiled loop, with no sort: about the limit on one core."""
    point, total = np.full(len(prices), width / 2), 0.0
    for row in demand:
        threshold, shortage, paid_for, last, least = np.random.random(), 0.0, 0.0, -1, 2.0  # noqa: NPY002
        for j in range(len(prices)):
            base = min(np.floor(point[j]), width - 1)
            fraction, short = point[j] - base, row[j] - base
            total += prices[j] * (base + (fraction > threshold))
            paid_for = max(paid_for, short - (fraction > threshold))
            if short > shortage or (short == shortage > 0 and fraction <= least):
                shortage, last, least = short, j, fraction
        total += penalty * paid_for
        for j in range(len(prices)):
            slope = prices[j] - penalty * (j == last)
            point[j] = min(max(point[j] - step_size * slope, 0), width)
    return total


def against_baseline(dim, runs, rounds, target):
    rng = np.random.default_rng(0)
    prices = rng.uniform(0.5, 2, dim)
    demand = rng.poisson(rng.uniform(1, 14, dim), (rounds, dim)).astype(float)
    few = demand[: 40 if dim > 100 else rounds]
    rest = prices, 3 * prices.sum(), 20, 20 * np.sqrt(dim / rounds) / (6 * prices.sum())
    assert np.isclose(baseline(few, *rest), fused(few, *rest), rtol=0.05)
    keywords = {"n_parts": dim, "max_stock": 20, "horizon": rounds}
    env_id = "lnat/SpareParts-v0"
    env = gym.make(env_id, **keywords) if runs == 1 else gym.make_vec(env_id, runs, **keywords)
    ours, plain, limit = best_times(
        episode("subgradient", env), lambda: baseline(few, *rest), lambda: fused(demand, *rest)
    )
    case, ours = f"SpareParts, d = {dim:,}, {runs} run{'s' * (runs > 1)}", ours / rounds / runs
    return [
        at_least(f"{case}: against plain NumPy", ours, plain / len(few), target),
        at_most(f"{case}: against one fused kernel", ours, limit / rounds, None),
    ]


def stepping(env, steps):
    """Steps with random actions, and whatever resets they need."""
    env.action_space.seed(0)
    actions, single = [env.action_space.sample() for _ in range(50)], isinstance(env, gym.Env)
    env.reset(seed=0)

    def job():
        for n in range(steps):
            _, _, terminated, truncated, _ = env.step(actions[n % 50])
            if single and (terminated or truncated):
                env.reset()

    return job


def steps(name):
    env_id = f"lnat/{name}-v0"
    single, pole, native, poles, sync = best_times(
        stepping(gym.make(env_id), 5000),
        stepping(gym.make("CartPole-v1"), 5000),
        stepping(gym.make_vec(env_id, 256), 200 if name == "Custom" else 1001),
        stepping(gym.make_vec("CartPole-v1", 256), 1000),
        stepping(gym.make_vec(env_id, 256, "sync"), 40),
    )
    native /= 200 if name == "Custom" else 1000
    return [
        at_most(f"{name}, single step: against CartPole", single / 5000, pole / 5000, 2),
        at_least(f"{name}, 256 steps: against SyncVectorEnv", native, sync / 40, 20),
        at_most(f"{name}, 256 steps: against native CartPole", native, poles / 1000, None),
    ]


def against_ppo():
    env = gym.make("lnat/SpareParts-v0", horizon=2048)
    *ours, ppo = best_times(*(episode(a, env) for a in ("subgradient", "bandit", "ppo")), repeats=3)
    return [
        at_least(f"A round of {agent}: against ppo", seconds / 2048, ppo / 2048, 50)
        for agent, seconds in zip(("subgradient", "bandit"), ours, strict=True)
    ]


def forecasting():
    rows = []
    for name in ("SpareParts", "CallCenter", "Pricing"):
        env = gym.make(f"lnat/{name}-v0", process="contextual", horizon=2048)
        ours, ppo = best_times(episode("contextual", env), episode("ppo", env), repeats=1)
        rows.append(
            at_most(f"A round of contextual, {name}: against ppo", ours / 2048, ppo / 2048, 0.25)
        )
    return rows


def fitting():
    rows = []
    for name in ("SpareParts", "CallCenter", "Pricing"):
        env = gym.make(f"lnat/{name}Bandit-v0", horizon=4096)
        ours, ppo = best_times(episode("surrogate", env), episode("ppo", env), repeats=1)
        rows.append(
            at_most(f"A round of surrogate, {name}: against ppo", ours / 4096, ppo / 4096, 0.1)
        )
    return rows


def larger_call_centre():
    many = {"n_intervals": 96, "interval_minutes": 15, "shift_starts": range(0, 96, 2)}
    large = gym.make("lnat/CallCenter-v0", shift_length=np.minimum(16, range(96, 0, -2)), **many)
    times = best_times(
        *(episode("subgradient", e) for e in (large, gym.make("lnat/CallCenter-v0")))
    )
    return [at_most("CallCenter round, 96 × 48: against 28 × 11", *np.divide(times, 1000), 5)]


if __name__ == "__main__":
    print(hardware(), "\n")
    sizes = [(10, 1, 5000, 1), (1000, 1, 2000, 25), (10, 256, 5000, 40)]
    print_rows([row for size in sizes for row in against_baseline(*size)])
    print_rows([row for name in SCENARIOS for row in steps(name)])
    print_rows(against_ppo() + forecasting() + fitting() + larger_call_centre())
