"""The table of environment IDs. Importing this module registers them."""

from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

__all__ = ["register"]

# For each name: the module in lnat_gym.scenarios, whose builder has the module's own name, and the
# line that `lnat list` shows. A name gives two IDs, "lnat/Name-v0" and "lnat/NameBandit-v0".
SCENARIOS = {
    "SpareParts": ("spare_parts", "Stock of each part; pay for stock and the largest shortage"),
    "CallCenter": ("call_center", "Staff on each shift; pay wages, earn by answering in time"),
    "Rademacher": ("rademacher", "The lower-bound adversary: random signs on one coordinate"),
    "Pricing": ("pricing", "Discount steps on substitute products with noisy linear demand"),
    "GraphCut": ("graph_cut", "A 0/1 label for each node: online submodular minimisation"),
    "Inventory": ("inventory", "Orders with lead times; stock carries over, sales may be lost"),
    "Perishable": ("perishable", "Inventory whose units expire, and are then thrown away"),
    "DualSourcing": ("dual_sourcing", "Inventory with a second supplier, faster, at a premium"),
    "Appointments": ("appointments", "Gaps between patients; pay for waits, idling and overtime"),
    "Custom": ("custom", "Your own domain and cost(t, z)"),
}
# In these an action has later consequences, so the paper's theorems do not cover them.
WITH_STATE = {"Inventory", "Perishable", "DualSourcing"}
# These take sales feedback.
WITH_SALES = {"SpareParts", *WITH_STATE}
# These have a third ID, "lnat/NameSales-v0". With state, bandit feedback already shows sales.
_WITH_SALES_ID = WITH_SALES - WITH_STATE


def register(
    env_id: str, scenario: Any = "lnat_gym.scenarios.custom:custom", **keywords: Any
) -> None:
    """Register an ID, single and vector, as a scenario with these keywords preset.

    Args:
        env_id: The ID, such as "my/Shop-v0". Registering it again replaces it.
        scenario: A builder, or its "module:function". By default, that of `Custom`.
        **keywords: Those of the scenario and the environment, as for `gymnasium.make`.
    """
    gymnasium.registry.pop(env_id, None)
    gymnasium.register(
        env_id,
        entry_point="lnat_gym.envs.single:LnatEnv",
        vector_entry_point="lnat_gym.envs.vector:LnatVectorEnv",
        kwargs={"scenario": scenario, **keywords},
    )


def scenario_ids(name: str) -> dict[str, str]:
    """The IDs of one of `SCENARIOS`, by their feedback."""
    ids = {"full": f"lnat/{name}-v0", "bandit": f"lnat/{name}Bandit-v0"}
    if name in _WITH_SALES_ID:
        ids["sales"] = f"lnat/{name}Sales-v0"
    return ids


def scenario_name(spec: EnvSpec) -> str:
    """The name in an ID, less the ending that stands for its feedback."""
    # A user's ID may well end in "Sales" for a reason of its own.
    if spec.name.removesuffix("Sales") in _WITH_SALES_ID:
        return spec.name.removesuffix("Sales")
    return spec.name.removesuffix("Bandit")


def _register_scenarios() -> None:
    for name, (module, _summary) in SCENARIOS.items():
        builder = f"lnat_gym.scenarios.{module}:{module}"
        for feedback, env_id in scenario_ids(name).items():
            register(env_id, builder, feedback=feedback)


_register_scenarios()
