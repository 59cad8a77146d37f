"""Linear regression that finds which of many inputs matter, for outputs that share the answer."""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats

# The share of inputs thought useful before any data, and how many inputs that belief is worth.
_USEFUL, _CONVICTION = 0.4, 3.0
_LEAST_SHRINKAGE = 1e-6
# The least ridge penalty is this share of the mean square, and falls off past so many rows.
_LEAST_RIDGE, _FEW_ROWS = 0.3, 10


class Fit(NamedTuple):
    """Coefficients (inputs, outputs), each row's leverage, and how far each input is believed."""

    slopes: Floats
    leverage: Floats
    trust: Floats


def independent_share(errors: Floats) -> float:
    """The number of independent series that the columns amount to, as a share of them all."""
    if errors.shape[1] == 1:
        return 1.0
    gram = errors.T @ errors if len(errors) > errors.shape[1] else errors @ errors.T
    if (total := np.trace(gram)) < 1e-18:
        return 1.0
    # The second term is what chance correlations alone would give.
    concentration = ((gram / total) ** 2).sum() - 1 / (len(errors) + 1)
    return 1 / max(float(concentration) * errors.shape[1], 1.0)


def sparse_fit(inputs: Floats, outputs: Floats, weight: float, passes: int = 3) -> Fit:
    """Regress centred outputs on centred inputs of similar scale, under a spike-and-slab prior.

    Each pass asks what the data says of one input with the others fitted, and sets its ridge
    penalty to give the posterior's shrinkage. The share of useful inputs is learnt too, so fifty
    useless ones raise the bar for all. Each output counts as `weight` of an independent one.
    """
    (rows, count), width = inputs.shape, outputs.shape[1]
    total = float((outputs**2).sum())
    if not count or total < 1e-18:
        return Fit(np.zeros((count, width)), np.zeros(rows), np.zeros(count))
    gram, moments = inputs.T @ inputs, inputs.T @ outputs
    penalties, useful = np.full(count, 2.0 + count / 2), _USEFUL
    slab = total / (rows * width) / (4 + count / 4)
    for done in range(passes + 1):
        inverse = np.linalg.inv(gram + np.diag(penalties))
        slopes, own = inverse @ moments, inverse.diagonal()
        trust = np.maximum(1 - penalties * own, 1e-9)
        if done == passes:
            break
        unexplained = total - (slopes * (moments + penalties[:, None] * slopes)).sum()
        noise = max(unexplained, 1e-9 * total) / (width * max(rows - 1 - trust.sum(), 0.5))
        doubt = noise * own / trust
        size = (slopes**2).mean(axis=1) / trust**2
        kept = slab / (slab + doubt)
        evidence = (
            weight * width / 2 * (size / doubt * kept + np.log1p(-np.minimum(kept, 1 - 1e-15)))
        )
        chance = 1 / (1 + (1 - useful) / useful * np.exp(-evidence.clip(-30, 30)))
        useful = (chance.sum() + _CONVICTION * _USEFUL) / (count + _CONVICTION)
        slab = (chance @ (kept**2 * size + kept * doubt) + slab) / (chance.sum() + 1)
        # An effect far larger than the others keeps its own size.
        share = chance * np.maximum(kept, 1 - 9 * doubt / np.maximum(size, 1e-300))
        share = share.clip(1e-4, 1 - _LEAST_SHRINKAGE)
        wanted = np.maximum(noise / doubt * (1 - share) / share, _LEAST_SHRINKAGE)
        # Halfway at first, or two inputs that say the same would be dropped together.
        penalties = wanted if done == passes - 1 else np.sqrt(penalties * wanted)
    return Fit(slopes, ((inputs @ inverse) * inputs).sum(axis=1), trust)


_RIDGES = 10.0 ** np.arange(-4, 3.1, 0.5)[:, None]


def ridge_fit(inputs: Floats, output: Floats, weight: float) -> Floats:
    """Coefficients for a few inputs, averaged over ridge penalties by their evidence.

    Each row counts as `weight` of an independent one.
    """
    total = float(output @ output)
    sizes, axes = np.linalg.eigh(inputs.T @ inputs)
    if total < 1e-18 or sizes[-1] < 1e-18:
        return np.zeros(inputs.shape[1])
    sizes, moments, rows = sizes.clip(0), axes.T @ (inputs.T @ output), weight * len(output)
    # A coefficient much above 1 would make the forecast overshoot.
    penalties = np.maximum(
        _RIDGES * sizes[-1], _LEAST_RIDGE * total / rows / max(1.0, rows / _FEW_ROWS)
    )
    left = np.maximum(total - (moments**2 / (sizes + penalties)).sum(axis=1), 1e-12 * total)
    evidence = -(rows * np.log(left) + np.log1p(sizes / penalties).sum(axis=1)) / 2
    chances = np.exp(evidence - evidence.max())
    return axes @ (chances @ (moments / (sizes + penalties)) / chances.sum())
