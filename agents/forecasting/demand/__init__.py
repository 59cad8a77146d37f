"""Learning each part's demand over its lead time, from sales, across a whole catalogue."""
