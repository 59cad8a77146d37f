"""An order list: the next action of `replenish`, with an episode as its backtest.

The way of one list through the modules:

1. `assembly` makes a `Catalogue` from the file and the options.
2. A `Storeroom` holds the agent, and gives the `candidates`: some levels, and what each would
   meet and hold. For parts that perish or have an express supplier, it has a `look_ahead`.
3. A `Buyer`, in `ordering`, corrects those by its `calibration`, has `allocation` choose among them
   for the goal, and places the agent's orders.
4. `backtest` has buyers play the past, each in an `episode`, and then decide for today.
5. `report` lays out the `figures`, `tables`, `cautions` and `conclusion`.
"""
