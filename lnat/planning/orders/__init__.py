"""An order list: the next action of `replenish`, with an episode of Inventory as its backtest."""
