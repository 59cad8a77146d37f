"""The small numbers that keep a division or a logarithm finite. None of them is tuned."""

# Near the smallest positive float, so that it changes nothing but an exact zero.
TINY = 1e-300
# Far below any count, weight or variance that matters, and far above rounding error.
EPSILON = 1e-9
# A sum of squares below this, which is `EPSILON` squared, is that of a constant series.
NO_VARIATION = 1e-18
