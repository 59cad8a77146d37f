"""A regression with autoregressive errors, for several standardised series at once."""

import numpy as np

from agents.forecasting.contextual.autoregression import Autoregression
from agents.forecasting.contextual.effects import Effects
from agents.forecasting.regression import independent_share
from lnat_gym.common.kernel import Floats

# An error beyond this many standard deviations moves the running means no further.
_OUTLIER_DEVIATIONS = 3.0
# The bias is a running mean of the errors, with this smoothing constant. The fit has gone astray
# when every column's bias is more than this share of the limit for an outlier.
_BIAS_RATE = 0.4
_ASTRAY_SHARE = 0.5
# A floor on 1 − leverage, which limits how far a leave-one-out error is scaled up.
_LEAST_DIVISOR = 0.25


class Component:
    """A series is the effects of features and a season, plus a residual that follows its own past.

    It is fitted once, to `series` (rounds, columns) and standardised `features` (rounds,
    features). After that, `observe` moves the residuals' running means, and no coefficient.
    """

    def __init__(self, series: Floats, features: Floats) -> None:
        # Columns that move together are less evidence than their number suggests. Each fit scales
        # its effective sample size by this share.
        independence = independent_share(series - series.mean(axis=0))
        self._effects = Effects(series, features, independence)
        self._residuals = Autoregression(
            self._effects.residuals, self._effects.season, independence
        )
        self._rounds = len(series)
        self._outlier_limit = _OUTLIER_DEVIATIONS * self.errors(ahead=1).std(axis=0)
        self._bias = np.zeros(series.shape[1])

    def predict(self, features: Floats, ahead: int) -> Floats:
        """The row that is `ahead` rounds after the last one observed, and has these features."""
        explained = self._effects.predict(features, self._rounds + ahead - 1)
        return explained + self._residuals.predict(ahead)

    def observe(self, row: Floats | None, features: Floats) -> None:
        """Take in a round without fitting again. None is a gap, which counts as no error."""
        expected_residual = self._residuals.predict(ahead=1)
        if row is None:
            error = np.zeros_like(expected_residual)
        else:
            error = row - self._effects.predict(features, self._rounds) - expected_residual
        # This is `np.clip`, which is several times slower on a short row.
        limited_error = np.minimum(np.maximum(error, -self._outlier_limit), self._outlier_limit)
        self._residuals.add((expected_residual + limited_error)[None])
        self._bias += _BIAS_RATE * (error - self._bias)
        self._rounds += 1

    def is_astray(self) -> bool:
        """Whether the errors since the fit have lately been large, and to one side."""
        return bool((abs(self._bias) > _ASTRAY_SHARE * self._outlier_limit).all())

    def errors(self, ahead: int) -> Floats:
        """Each fitted round's error from `ahead` rounds before, as if it had been left out.

        Leaving a round out of a regression divides its error by 1 − leverage. The leverage is that
        of the one-step fit, and stands in for those of longer horizons.
        """
        leverage = self._effects.leverage
        leverage_of_the_mean = 1 / len(leverage)
        divisor = np.maximum(1 - leverage - leverage_of_the_mean, _LEAST_DIVISOR)
        return self._residuals.errors(ahead) / divisor[:, None]
