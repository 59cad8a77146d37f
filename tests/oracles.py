"""Slow, plain versions of what the package computes, and random instances to try them on."""

import itertools
import math

import gymnasium as gym
import numpy as np
from hypothesis import strategies as st

from envs_registry import SCENARIOS, WITH_SALES, WITH_STATE
from lnat_gym.convex import Domain

NAMES = list(SCENARIOS)
# Those in which each round stands alone.
STATELESS = [name for name in NAMES if name not in WITH_STATE]
IDS = [f"lnat/{name}{kind}-v0" for name in NAMES for kind in ("", "Bandit")]
IDS.append("lnat/SparePartsSales-v0")


def feedbacks_of(name):
    """The feedbacks that differ on a scenario. With state, sales feedback is bandit feedback."""
    has_own_sales = name in WITH_SALES and name in STATELESS
    return ["full", "sales", "bandit"] if has_own_sales else ["full", "bandit"]


generators = st.integers(0, 2**32).map(np.random.default_rng)


def box_points(lower, upper):
    return np.array(list(itertools.product(*map(range, lower, np.add(upper, 1)))))


def points_of(domain):
    points = box_points(domain.lower, domain.upper)
    for (i, j), gamma in domain.differences.items():
        points = points[points[:, i] - points[:, j] <= gamma]
    return points


def random_system(rng, dim, width=4):
    """Bounds and differences that a hidden point meets, often tightly, so ties are common."""
    inside = rng.integers(-3, 4, dim)
    pairs = [pair for pair in itertools.permutations(range(dim), 2) if rng.random() < 0.4]
    differences = {(i, j): int(inside[i] - inside[j] + rng.integers(0, 3)) for i, j in pairs}
    reach = width // 2 + 1
    return inside - rng.integers(0, reach, dim), inside + rng.integers(0, reach, dim), differences


def random_domain(rng, width=4):
    return Domain(*random_system(rng, rng.integers(1, 5), width))


def hull_point(rng, points):
    """A vertex, or a point on a face, or an inner point."""
    chosen = points[rng.integers(len(points), size=rng.choice([1, 2, 6]))]
    weights = rng.integers(1, 4, len(chosen))
    return weights @ chosen / weights.sum()


def random_cost(rng, dim, spread=3.0):
    """An L♮-convex function of a point or a stack: convex terms on differences, and a maximum."""
    targets, gaps = rng.normal(0, spread, dim), rng.normal(0, spread, (dim, dim))
    own, pulls = rng.random(dim), rng.random((dim, dim)) * (rng.random((dim, dim)) < 0.4)
    peak, slopes = rng.normal(0, spread, dim), rng.normal(0, 1, dim)

    def cost(z):
        apart = np.abs(z[..., :, None] - z[..., None, :] - gaps)
        smooth = (own * (z - targets) ** 2).sum(-1) / spread + z @ slopes
        return smooth + (pulls * apart).sum((-1, -2)) + 2 * (peak - z).max(-1).clip(0)

    return cost


def erlang_c(agents, load):
    blocking = 1.0
    for n in range(1, agents + 1):
        blocking = load * blocking / (n + load * blocking)
    return agents * blocking / (agents - load * (1 - blocking))


def true_answered(calls, agents, handle=180, minutes=30, wait=20):
    load = calls * handle / (60 * minutes)
    if calls == 0 or agents <= load:
        return 0.0
    return calls * (1 - erlang_c(agents, load) * math.exp(-(agents - load) * wait / handle))


def concave_answered(calls, agents, handle=180, minutes=30, wait=20):
    least = math.floor(calls * handle / (60 * minutes)) + 1
    first, second = (true_answered(calls, n, handle, minutes, wait) for n in (least, least + 1))
    if agents >= least:
        return true_answered(calls, agents, handle, minutes, wait)
    return first - (least - agents) * max(first, second - first)


def on_duty(staff, starts, lengths, intervals):
    spans = list(zip(staff, starts, np.broadcast_to(lengths, len(starts)), strict=True))
    return [sum(int(y) for y, s, n in spans if s <= i < s + n) for i in range(intervals)]


def small_keywords(name, rng, impatient=False):
    """A random instance of a scenario, small enough for brute force."""
    dim, rounds = int(rng.integers(1, 4)), int(rng.integers(1, 9))
    if name == "SpareParts":
        machines = rng.integers(0, 3, dim)
        several = {"machines": machines, "penalty": rng.integers(0, 12, len(set(machines))) / 2}
        return {
            "demand": rng.integers(0, 7, (rounds, dim)),
            "unit_costs": rng.integers(0, 7, dim) / 2,
            "penalty": rng.integers(0, 30) / 2,
            "max_stock": rng.integers(0, 6, dim),
        } | (several if rng.random() < 0.4 else {})
    if name == "CallCenter":
        starts = np.sort(rng.integers(0, 4, dim))
        ends, shuffled = np.sort(starts + rng.integers(1, 4, dim)), rng.permutation(dim)
        return {
            "arrivals": rng.integers(0, 45, (rounds, 6)) * (rng.random((rounds, 6)) < 0.8) / 2,
            "shift_starts": starts[shuffled],
            "shift_length": (ends - starts)[shuffled],
            "labor_costs": rng.uniform(0, 40, dim),
            "max_per_shift": rng.integers(0, 5, dim),
        } | ({"patience_seconds": 200} if impatient and rng.random() < 0.4 else {})
    if name == "Perishable":
        return (keywords := small_keywords("Inventory", rng)) | {
            "shelf_lives": rng.integers(1, 5, len(keywords["lead_times"])),
            "waste_costs": rng.integers(0, 12) / 2,
            "order_costs": rng.integers(0, 4) / 2,
            "issue": str(rng.choice(["fifo", "lifo"])),
        }
    if name == "DualSourcing":
        keywords = small_keywords("Inventory", rng)
        leads = keywords["lead_times"] + 1
        express = {
            "express_lead_times": rng.integers(0, leads),
            "express_premiums": rng.integers(0, 9) / 2,
        }
        return keywords | {"lead_times": leads} | express
    if name == "Inventory":
        return {
            "demand": rng.integers(0, 7, (rounds + 6, dim)) * (rng.random((rounds + 6, dim)) < 0.8),
            "lead_times": rng.integers(0, 4, dim),
            "holding_costs": rng.integers(0, 4, dim) / 2,
            "shortage_costs": rng.integers(0, 12, dim) / 2,
            "max_order": rng.integers(0, 8, dim),
            "unmet": str(rng.choice(["lost", "backorder"])),
        }
    if name == "Appointments":
        minutes = rng.integers(1, 30, (rounds, dim + 1)) / 2
        return {
            "durations": np.where(rng.random(minutes.shape) < 0.2, np.nan, minutes),
            "session_minutes": int(rng.integers(10, 40)),
            "wait_cost": rng.uniform(0, 3),
            "max_gap": int(rng.integers(0, 4)),
        }
    if name == "Pricing":
        effects = rng.uniform(0, 0.2, (dim, dim)) - np.diag(rng.uniform(1.5, 5, dim))
        given = {"elasticities": effects, "max_steps": 4, "discount_step": 0.1}
    elif name == "GraphCut":
        given = {"node_costs": rng.normal(0, 0.5, 5), "edges": rng.integers(0, 5, (6, 2))}
    elif name == "Rademacher":
        given = {"dim": dim, "width": 3, "lipschitz": rng.uniform(0.5, 2)}
    else:
        domain = random_domain(rng)
        costs = [random_cost(rng, domain.dim) for _ in range(rounds)]
        given = {"domain": domain, "cost": lambda t, z: costs[t](z)}
    return given | {"horizon": rounds}


def cost_functions(env, seed=0):
    """Play an episode with the least action, and return each round's cost function."""
    env.reset(seed=seed)
    action = np.zeros(env.action_space.shape, np.int64)
    return [env.step(action)[4]["cost_fn"] for _ in range(env.unwrapped.problem.horizon)]


def make(name, **keywords):
    return gym.make(f"lnat/{name}-v0", **keywords)
