"""The levels of a column of categories, and the dummy for each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborlens.data.dataset import Values
from laborlens.data.numbers import NumberStyle, as_code
from laborlens.project.expressions import folded
from laborlens.runtime.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Levels:
    """`place` has each row's place in `codes` and `titles`, or -1. Codes that share a label are one level."""

    codes: list[float | str]
    titles: list[str]
    place: Ints

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.titles))

    def rows_with(self, level: str) -> Mask:
        return np.array([title == level for title in self.titles] + [False])[self.place]

    def dummy(self, level: str) -> Floats:
        return np.where(self.place < 0, np.nan, self.rows_with(level))

    def named(self, written: str) -> str | None:
        """The level that a setting means, by its name or by its code."""
        if written in self.titles:
            return written
        number = NumberStyle().read(written)
        alike = {
            title
            for code, title in zip(self.codes, self.titles, strict=True)
            if folded(title) == folded(written) or code in (written, number)
        }
        return alike.pop() if len(alike) == 1 else None


def levels_of(values: Values, labels: dict[float | str, str]) -> Levels:
    if isinstance(values, pd.Categorical):  # `factorize` is slow to start, and every batch asks.
        used = np.bincount(values.codes.astype(np.int64) + 1, minlength=len(values.categories) + 1)[1:] > 0
        place = np.append(np.cumsum(used) - 1, -1)[values.codes]
        codes = np.asarray(values.categories)[used].tolist()
    else:
        place, distinct = pd.factorize(values, sort=True)
        codes = distinct.tolist()
    return Levels(codes, [labels.get(code) or as_code(code) for code in codes], place)
