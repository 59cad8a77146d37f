"""Tables of demand and of parts."""
