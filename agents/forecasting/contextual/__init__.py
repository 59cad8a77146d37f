"""The forecaster, from which decisions with features draw scenarios."""
