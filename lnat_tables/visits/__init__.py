"""A clinic's log of visits."""
