"""From a history to next period's plan, with a backtest in which nothing sees the future."""
