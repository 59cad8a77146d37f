"""Learning each part's demand over its lead time, from sales, across a whole catalogue.

`model.DemandModel` runs these steps:

1. Outliers and the catalogue's closures are taken out of the history.
2. `pattern` fits an index for each period and part, from seasons and features.
3. `smoothers` follows each part's level, and forecasts the mean and variance of its demand.
4. `distribution` turns those two moments into a survival function.
5. `pooled` corrects that by what the whole catalogue shows, if the catalogue is large enough.

`empirical` is a separate estimate, for steady parts with a long history.

The forecast's settings were chosen on raf.xls, carparts.csv and VN2, with a few looks at man.xlsx.
Which constant rests on which file is not recorded.
"""
