"""Every model of demand or of calls."""
