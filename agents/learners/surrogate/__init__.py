"""The `surrogate` agent: Thompson sampling on an L♮-convex model of the cost.

- `agent` plans each batch of rounds.
- `curves` is the model: a sum of convex splines.
- `history` keeps the points and costs, and weighs them for the fit, with the help of `noise`.
- `posterior` is the Bayesian regression.
- `local_search` finds the minimum of a drawn function.
- `subspace` limits how many coordinates a round explores, where there are many.

The constants had about 45 processor-minutes of tuning, on eight draws of the `random` suite of
benchmarks/tune.py. Which of them were varied is not recorded.
"""
