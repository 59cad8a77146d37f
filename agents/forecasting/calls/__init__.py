"""The calls in each interval of the coming days, for a rota.

`forecast.CallForecaster` turns a `history.CallHistory` into a `day.Day` for each day to come. It
groups the weekdays that are about as busy. Each group has a model of a day's total (`daily_total`,
on top of `kalman_bank`) and one of how that total falls into intervals (`intraday_shares`).

The real file service_desk.csv was used in tuning. What any one constant was set on is not
recorded, so take each as a judgement.
"""
