"""The forecaster, from which decisions with features, order lists and rotas draw scenarios."""
