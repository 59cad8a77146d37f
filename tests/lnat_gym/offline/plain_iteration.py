"""Relative value iteration over every state and action, as an oracle for the real solvers."""

import numpy as np


def solved(states, choices):
    """The gain and the values. `choices(state)` lists each action's (chance, cost, next state)."""
    number = {state: n for n, state in enumerate(states)}

    def numbered(action):
        return [(chance, cost, number[following]) for chance, cost, following in action]

    table = np.array([[numbered(action) for action in choices(state)] for state in states])
    # Each of these is (states, actions, outcomes).
    chances, costs, following = np.moveaxis(table, -1, 0)
    following = following.astype(int)
    values = np.zeros(len(states))
    while True:
        gains = (chances * (costs + values[following])).sum(axis=2).min(axis=1) - values
        if np.ptp(gains) <= 1e-9:
            return gains[0], dict(zip(states, values, strict=True))
        values += (gains - gains[0]) / 2
