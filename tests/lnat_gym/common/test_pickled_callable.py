"""A user's cost function in pickles and through pipes."""

import pickle
from multiprocessing.reduction import ForkingPickler

import numpy as np
import pytest

from lnat_gym.common import pickled_callable
from lnat_gym.convex import Domain

from oracles import cost_functions, make


def custom(cost):
    return make("Custom", domain=Domain(0, [9]), cost=cost, horizon=5)


def test_a_custom_environment_with_a_lambda_is_pickled_in_mid_episode():
    env = custom(lambda t, z: abs(z[0] - t))
    env.reset(seed=0)
    env.step([4])
    assert env.spec.kwargs["horizon"] == 5
    twin = pickle.loads(pickle.dumps(env))
    assert (twin.step([4])[1], twin.unwrapped.regret()) == (-3, 7 - 1)


def test_a_closure_goes_through_a_pipe_once():
    table = np.arange(1e6)
    rounds = cost_functions(custom(lambda t, z: abs(z[0] - table[t])))
    messages = [bytes(ForkingPickler.dumps(each)) for each in rounds]
    assert [len(message) > 5000 for message in messages] == [True] + [False] * 4
    assert [pickle.loads(message)([0]) for message in messages] == [0, 1, 2, 3, 4]
    pickled_callable._received.clear()
    assert pickle.loads(messages[3])([0]) == 3
    assert len(pickle.dumps(rounds[3])) > table.nbytes


def test_a_closure_that_changes_is_sent_again():
    targets = []
    env = custom(lambda t, z: abs(z[0] - (targets[t] if t < len(targets) else 0)))
    env.reset()
    for target in (2, 7):
        targets.append(target)
        sent = ForkingPickler.dumps(env.step([0])[4]["cost_fn"])
        assert pickle.loads(sent)([0]) == target


@pytest.mark.parametrize("home", ["parcel\n_unpack", "pickled_callable\nunpickle_callable"])
def test_each_name_that_stored_pickles_use_still_loads_a_function(home):
    # "c" is pickle's instruction to import a name from a module.
    load = pickle.loads(f"clnat_gym.common.{home}\n.".encode())
    assert load(pickle.dumps(abs)).function is abs
