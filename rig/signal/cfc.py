"""The channel frequency class (CFC) filter: a two-pole Butterworth, run forward and then backward.

It uses numpy alone, since importing scipy.signal takes longer than a whole analysis.
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rig.model.errors import InputError
from rig.model.recording import Floats
from rig.model.roles import SAMPLES_PER_CLASS

_PADDING_S = 0.01
_LEAST_PADDING = 100
_FORGOTTEN = 40  # time constants, after which a sample's weight is below a float's precision
_LONGEST_BLOCK = 1 << 20


class _Design(NamedTuple):
    """y[n] = direct·x[n] + Re(residue·s[n]), where s[n] = pole·s[n−1] + x[n]."""

    direct: float
    growing: NDArray[np.complex128]  # pole^−n, over one block
    fading: NDArray[np.complex128]  # residue·pole^n
    carried: complex  # pole^(the block's length)


def least_rate_hz(cfc: float) -> float:
    return SAMPLES_PER_CLASS * cfc


def cfc_filter(values: ArrayLike, rate_hz: float, cfc: float) -> Floats:
    """Filters evenly spaced samples. A NaN stays one, and each side of it is filtered by itself."""
    if not (cfc > 0 and 0.999 * least_rate_hz(cfc) <= rate_hz < math.inf):
        raise InputError(
            "CFC {cfc:g} needs {least_hz:g} samples a second, and the signal has {rate_hz:g}.",
            "Record faster, or use a lower class.",
            cfc=cfc,
            least_hz=least_rate_hz(cfc),
            rate_hz=rate_hz,
        )
    samples = np.asarray(values, dtype=float)
    if samples.ndim != 1:
        raise InputError("The filter takes one signal at a time.", "Filter each column by itself.")
    known = np.isfinite(samples)
    if len(samples) and known.all():
        return _both_ways(samples, rate_hz, cfc)
    filtered = np.full(len(samples), np.nan)
    for start, end in np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2):
        filtered[start:end] = _both_ways(samples[start:end], rate_hz, cfc)
    return filtered


def _both_ways(samples: Floats, rate_hz: float, cfc: float) -> Floats:
    padding = min(max(round(_PADDING_S * rate_hz), _LEAST_PADDING), len(samples) - 1)
    before = 2 * samples[0] - samples[padding:0:-1]
    after = 2 * samples[-1] - samples[-2 : -padding - 2 : -1]
    design = _design(cfc / rate_hz)
    forward = _one_way(np.concatenate((before, samples, after)), design)
    return _one_way(forward[::-1], design)[::-1][padding : padding + len(samples)]


@lru_cache(maxsize=16)
def _design(cfc_per_sample: float) -> _Design:
    w = math.tan(math.pi * 2.0775 * cfc_per_sample)
    analogue_pole = w * cmath.exp(0.75j * math.pi)
    pole = (1 + analogue_pole) / (1 - analogue_pole)
    gain = w**2 / (1 + math.sqrt(2) * w + w**2)
    residue = 2 * gain * (1 + 1 / pole) ** 2 / (1 - pole.conjugate() / pole)
    length = math.ceil(_FORGOTTEN / max(-math.log(abs(pole)), _FORGOTTEN / _LONGEST_BLOCK))
    powers = pole ** np.arange(length)
    return _Design(gain / abs(pole) ** 2, 1 / powers, residue * powers, pole**length)


def _one_way(samples: Floats, design: _Design) -> Floats:
    """The recursion as a running sum, in blocks so long that each remembers only the one before it."""
    count = len(samples)
    length = min(len(design.growing), count)
    blocks = np.zeros((-(-count // length), length))
    np.subtract(samples, samples[0], out=blocks.reshape(-1)[:count])  # so that it starts settled
    sums = blocks * design.growing[:length]
    np.cumsum(sums, axis=1, out=sums)
    sums[1:] += sums[:-1, -1:] * design.carried
    sums *= design.fading[:length]
    blocks *= design.direct
    blocks += sums.real
    blocks += samples[0]
    return blocks.reshape(-1)[:count]
