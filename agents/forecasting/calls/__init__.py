"""The calls in each interval of the coming days, for a rota."""
