"""A data file in memory."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import pandas as pd

from laborlens.data.numbers import NumberStyle
from laborlens.project.spec import Reading
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.errors import Finding

Values: TypeAlias = Floats | pd.Categorical


@dataclass(frozen=True)
class Dataset:
    """Each column of `frame` holds float64 numbers or categorical text. Its index is the row's number in the file."""

    frame: pd.DataFrame
    name: str = ""
    checksum: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[float | str, str]] = field(default_factory=dict)
    detected: Reading = field(default_factory=Reading)
    sheets: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    # What another project could have had read differently: dates stored as numbers, and an unstated code page.
    date_columns: tuple[str, ...] = ()
    code_page_guessed: bool = False
    answers: "AnswerFile | None" = None
    # Where couples come from two rows: how they were paired, or why they could not be.
    pairing: "Pairing | None" = None
    pairing_error: Finding | None = None

    @property
    def unpaired(self) -> "Dataset":
        """With a row for each member of a couple, as in the file."""
        if self.pairing:
            return replace(self.pairing.members, checksum=self.checksum, answers=self.answers)
        return replace(self, pairing_error=None) if self.pairing_error else self

    @property
    def rows_read(self) -> int:
        return len(self.unpaired.frame)

    def original(self, name: str) -> str:
        """The file's column that a partner's column copies. Any other column is its own original."""
        return self.pairing.originals.get(name, name) if self.pairing else name

    @property
    def style(self) -> NumberStyle:
        return NumberStyle(self.detected.decimal or ".", self.detected.thousands or "")

    def file_rows(self, positions: Ints) -> list[int]:
        """The numbers by which a user finds these rows in the file."""
        return [int(row) for row in self.frame.index[positions]]

    def row_names(self, positions: Ints) -> list[str]:
        """The same for a message, where a couple's two rows are written 3+4."""
        rows = self.file_rows(positions)
        if self.pairing is None:
            return [str(row) for row in rows]
        return [f"{row}+{other}" for row, other in zip(rows, self.pairing.partner_rows[positions], strict=True)]


@dataclass(frozen=True, eq=False)
class Pairing:
    """How the rows of `members` became couples. A couple has the first member's row number.

    `partner_rows` has each partner's row number, `originals` the file's column for each of the partner's columns,
    and `left_out` the number of rows that are in no couple, by reason.
    """

    members: Dataset
    partner_rows: Ints
    originals: dict[str, str]
    left_out: dict[str, int]


def partner_label(label: str) -> str:
    return f"{label} (partner)"


@dataclass(frozen=True, eq=False)
class AnswerFile:
    """An outside tax model's file, or why it cannot be read: the data must stay usable, to export the budgets again.

    `matched` keeps the work of matching it to a project's questions.
    """

    table: Dataset | Finding
    matched: dict[str, Any] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker process gets the file alone, and matches it again."""
        return AnswerFile, (self.table,)
