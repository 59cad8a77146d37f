"""Our agents for stateless rounds.

Under full feedback, `adaptive` is a gradient descent. `hedged` extends it with the optimum of the
past, and `contextual` extends that with a forecast. Each of the three mixes three experts by
`flip_flop`, and one expert of each extension is the agent that it extends, which keeps the regret
bound. `tracking` is for costs that move.

Under bandit feedback, `smoothed` is a cheap random search, and `surrogate` fits a model of the
cost to the whole history. Both start with the line search in `opening`.
"""
