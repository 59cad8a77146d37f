"""The parts of the `surrogate` agent: its curves, their fit, and their minimum."""
