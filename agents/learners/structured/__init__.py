"""The agent `structured`, which knows the form of the cost and infers demand.

`agent` chooses between its two ways of playing: `from_sales` and `from_cost`. Both keep their
belief about demand in `agents.forecasting.hidden`. The second chooses its experiments by `probing`.
"""
