"""A dated rota for a call centre: the forecast, the shifts that serve it, and a backtest.

`plan.make` runs these steps in order.

1. Read: `options`, `own_forecast`, `centre` (the shifts and the queue), `dates`, `closed_days` and
   `history`.
2. Forecast: `rolling` replays the forecaster, and `calibration` adjusts the target from that.
3. Staff: `week` sets up an integer programme, and `staffing` solves it, with `multimodular` or
   with `search` and `annealing`. `by_agent` lets an online agent choose instead.
4. Score: `result` is the rota, with `expected`, `service_range`, `queueing` and `head_count`.
   `backtest` plans the `past` in the same way, beside the `erlang_rule`.
5. Show: `report` gathers the `summary`, `faults`, `remarks`, `tables` and `charts`.
"""
