"""Demand that is seen only through a cost, or through sales: a bank of Bayesian grid filters.

- `hypotheses` lists the distributions that a part's demand may have, and their prior.
- `grid_filter` weighs those of one shape, part by part.
- `bank` weighs the shapes against each other.
- `tracker` starts a new bank when demand has shifted. Start there.

No module here knows the cost. Each asks a `CostForm` what a round implies.

The constants here and in `agents.learners.structured` come from about 90 trials by hand, on
synthetic SpareParts instances from 100 up, and on made-up histories with a week, a fall in demand,
or parts of mixed shapes. No case of the leaderboard, and no real data, was among them.
"""
