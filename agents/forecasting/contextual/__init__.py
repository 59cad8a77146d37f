"""Scenarios of a row of numbers, from features and the recent past.

`forecaster.Forecaster` splits the columns into what they have in common and what is left. Each of
the two is a `component.Component`: a regression (`effects`) whose residuals are forecast from
their own running means (`autoregression`).

The settings were chosen on synthetic data and on the first halves of the Yaz and bank files.
Which constant rests on which data is not recorded.
"""
