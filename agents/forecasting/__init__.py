"""Every model of demand or of calls.

There are four forecasters, because four kinds of decision ask different questions of different
data.

`demand` serves the `replenish` agent and order lists. It gives the distribution of each part's
total demand over its lead time. There may be thousands of parts, most of them slow, and sales hide
the demand that came while a shelf was empty. It is a bank of Kalman filters for each part, with
seasons and a correction that are learnt from the whole catalogue. Start at `demand.model`.

`contextual` serves the `contextual` agent and plans of spare parts. It gives scenarios of a whole
row of numbers, because a round's cost depends on how the columns move together. It knows nothing
of dates or of what the columns mean, and most of its features may be useless. It is a sparse
regression with autoregressive errors. Start at `contextual.forecaster`.

`calls` serves rotas. It gives scenarios of the rate of calls in each interval of the coming days,
where the other two forecast counts: the queueing formulas add the Poisson noise themselves. It
knows about weekdays, holidays and opening hours. It is a bank of Kalman filters for a day's total,
times each interval's share. Start at `calls.forecast`.

`hidden` serves the `structured` agent. It gives the distribution of each part's demand where no
demand need ever be seen, from what the form of the cost says that a round implies. It is a bank of
Bayesian filters on a grid of distributions. Start at `hidden.tracker`.

What the first three have in common is in the modules beside this one:

- `closures`: rounds in which the business was shut.
- `regression`: ridge regressions, and shrinkage of estimates that may be noise.
- `weighting`: weights by age, and by likelihood.
- `quantiles`: evenly spread levels and normal scores, which stand in for random draws.
- `floors`: the small numbers that keep a division finite.

The two banks of Kalman filters share no step. That of `demand` is compiled scalar code for two
states and censored counts. That of `calls` is matrix code for the logarithm of a total, with a
state for each weekday and feature. Each forecaster also has its own rule for outliers, since a
lump that is an outlier among calls is ordinary demand for a spare part.
"""
