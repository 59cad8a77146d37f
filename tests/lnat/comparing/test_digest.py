"""The digest of a user's agent."""

import numpy as np
import pytest

from agents.training.model import Model
from lnat.comparing.digest import digest


@pytest.mark.parametrize("edit", [("more=0", "more=1"), ("too high", "too low"), ("< 9", "< 8")])
def test_any_edit_to_the_classs_own_methods_changes_its_digest(mine, edit):
    assert digest(mine().Mine, {}) == digest(mine().Mine, {}) != digest(mine(*edit).Mine, {})


class Weights:
    """As much of a PyTorch tensor as the digest asks for."""

    def __init__(self, values):
        self.values = np.array(values, float)

    def detach(self):
        return self

    cpu = double = detach

    def numpy(self):
        return self.values


class Net:
    def __init__(self, values):
        self.weights = Weights(values)

    def state_dict(self):
        return {"weights": self.weights}

    def predict(self, observation):
        return self.weights.values


def test_a_models_digest_follows_its_weights():
    first, same, other = (digest(Model(Net(values)), {}) for values in ([1, 2], [1, 2], [1, 3]))
    assert first == same != other


def test_options_count_but_not_their_order_or_their_address():
    first, second = object(), object()
    assert digest("hedged", {"a": 1, "b": first}) == digest("hedged", {"b": second, "a": 1})
    assert digest("hedged", {"a": 1}) != digest("hedged", {"a": 2})
