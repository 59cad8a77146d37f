"""Forwards `python -m agents.cli`, and an installed script that names it, to `lnat.cli`."""
