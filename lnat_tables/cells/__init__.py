"""The second layer: what one cell says, as a number, a date or a time."""
