"""Distributions of tax rates. They are gathered in bins 0.1 points wide that keep their exact sums."""

from dataclasses import dataclass

import numpy as np

from laborlens.policy.rate_kernels import BINS, BINS_PER_UNIT, ZERO_BIN, add_rates
from laborlens.policy.simulator import ratio
from laborlens.runtime.arrays import Floats, flat

# In per cent. The bands lie below the first limit, from each limit up to the next, and from the last.
BAND_LIMITS = (0, 20, 40, 60, 80, 100)
_BANDS = len(BAND_LIMITS) + 1
_BAND_STARTS = np.append(0, ZERO_BIN + np.array(BAND_LIMITS) * BINS_PER_UNIT // 100)
_BAND_OF_BIN = _BAND_STARTS.searchsorted(np.arange(BINS), side="right") - 1


def binned_rates(rate: Floats, probability: Floats, weight: Floats) -> Floats:
    """What `Rates.of` reads, which adds up over parts. Rows are the last axis. A rate that is NaN does not count."""
    by_bin = np.zeros((2, BINS))
    by_band = np.zeros((_BANDS, len(weight)))
    add_rates(flat(rate), flat(probability), flat(weight), _BAND_OF_BIN, by_bin, by_band)
    return np.concatenate([*by_bin, by_band.sum(axis=1), (by_band**2).sum(axis=1)])


def undefined_rates() -> Floats:
    return np.full(2 * (BINS + _BANDS), np.nan)


@dataclass(frozen=True)
class Rates:
    """(bins,): the weight of the workers, and that times their rate.

    (bands,): the sums of the rows' probabilities of being in each band, and of their squares.
    """

    mass: Floats
    moment: Floats
    chances: Floats
    squared_chances: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Rates":
        return cls(*np.split(sums, np.cumsum([BINS, BINS, _BANDS])))

    @property
    def workers(self) -> float:
        """The expected number of rows that have a rate."""
        return float(self.chances.sum())

    @property
    def mean(self) -> float:
        return float(ratio(self.moment.sum(), self.mass.sum()))

    def quantiles(self, shares: Floats) -> Floats:
        """NaN without workers, and in the outermost bins, which have no width."""
        places = np.cumsum(self.mass).searchsorted(shares * self.mass.sum() * (1 - 1e-10))
        inside = (places > 0) & (places < BINS - 1)
        return np.where(inside, ratio(self.moment[places], self.mass[places]), np.nan)

    @property
    def shares_in_bands(self) -> Floats:
        return ratio(np.add.reduceat(self.mass, _BAND_STARTS), self.mass.sum())

    @property
    def rows_in_bands(self) -> Floats:
        """The effective number of rows behind each share: 1 where one row makes it, and n where n do alike."""
        rows = ratio(self.chances**2, self.squared_chances)
        return np.where(self.squared_chances > 0, rows, np.sign(self.chances))
