"""The first layer: a file or a DataFrame, as grids of text."""
