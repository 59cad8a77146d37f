"""The name by which pickles from earlier releases load a `Custom` problem's cost function."""

from lnat_gym.common.pickled_callable import unpickle_callable

_unpack = unpickle_callable
