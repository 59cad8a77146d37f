"""An order list for a catalogue: levels from a forecast, and a backtest of the flow of orders."""
