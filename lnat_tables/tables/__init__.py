"""The third layer: the table in a grid, with its headings, periods and values."""
