"""The best fixed action in hindsight, which `lnat solve` gives for any scenario."""
