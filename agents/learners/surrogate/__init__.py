"""The `surrogate` agent, with its curves, their fit, and their minimum."""
