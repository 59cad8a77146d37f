"""One `Env` and one `VectorEnv` for all scenarios, with wrappers and rendering.

`single.LnatEnv` and `vector.LnatVectorEnv` speak Gymnasium's interface. Both hand each round to a
`game.Game`, which plays a batch of runs, and leaves regret to `hindsight`.
"""
