"""Our agent for stock that carries over, `replenish`, and the base class of all such agents.

For plain Inventory it orders by `quantile_policy`. Where stock perishes or has two suppliers, it
orders by `rollout`.
"""
