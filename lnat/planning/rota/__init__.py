"""A dated rota for a call centre: the forecast, the shifts that serve it, and a backtest."""
