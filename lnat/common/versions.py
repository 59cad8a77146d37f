"""The versions that a report or a stored run was made with."""

import platform
from importlib import metadata

_LIBRARIES = (
    "lnat-gym",
    "gymnasium",
    "numpy",
    "scipy",
    "numba",
    "torch",
    "stable-baselines3",
    "nevergrad",
    "optuna",
    "cmaes",
    "scikit-learn",
)


def versions() -> dict[str, str]:
    """The versions of whatever could change a result."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found
