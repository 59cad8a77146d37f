"""Tables of calls and of shifts."""
