"""Hides what rests on too few persons, before anything leaves the program."""

from typing import overload

import numpy as np

from laborlens.reporting.items import SUPPRESSED, Chart, Section, Series, Table
from laborlens.runtime.arrays import Floats, Mask


@overload
def protected(item: Table, least: int) -> Table: ...
@overload
def protected(item: Chart, least: int) -> Chart: ...
def protected(item: Table | Chart, least: int) -> Table | Chart:
    if isinstance(item, Table):
        return _protected_table(item, least)
    series = tuple(_protected_series(each, least, bool(item.categories)) for each in item.series)
    if series == item.series:
        return item
    note = f"{item.note} Points that could disclose fewer than {least} persons are left out.".strip()
    return item.model_copy(update={"series": series, "note": note})


def protected_section(section: Section, least: int) -> Section:
    return section.model_copy(update={"items": tuple(protected(each, least) for each in section.items)})


def _too_few(persons: Floats, least: int) -> Mask:
    return (persons > 0) & (persons < least)


def _with_complements(hidden: Mask, persons: Floats) -> Mask:
    """One hidden cell in a row that adds up could be worked out from the rest, so the next smallest goes too."""
    hidden = hidden.copy()
    for row in np.flatnonzero(hidden.sum(axis=1) == 1):
        others = np.where(~hidden[row] & (persons[row] > 0), persons[row], np.inf)
        hidden[row, others.argmin()] |= np.isfinite(others.min())
    return hidden


def _protected_table(table: Table, least: int) -> Table:
    persons = np.array(table.persons, dtype=float)
    hidden = _too_few(persons, least)
    if not hidden.any():
        return table
    if table.adds_up == "across":
        hidden = _with_complements(hidden, persons)
    elif table.adds_up == "down":
        hidden = _with_complements(hidden.T, persons.T).T

    def masked(matrix: tuple[tuple[object, ...], ...], mark: str | None) -> tuple[tuple[object, ...], ...]:
        return tuple(
            tuple(mark if hidden[r, c] else cell for c, cell in enumerate(row)) for r, row in enumerate(matrix)
        )

    note = f"{table.note} Suppressed cells (×) rest on fewer than {least} persons, or would reveal a cell that does."
    changes = {name: masked(getattr(table, name), None) for name in ("low", "high", "persons")}
    return table.model_copy(update=changes | {"cells": masked(table.cells, SUPPRESSED), "note": note.strip()})


def _protected_series(series: Series, least: int, may_add_up: bool) -> Series:
    persons = np.array(series.persons, dtype=float)
    hidden = _too_few(persons, least)
    if not hidden.any():
        return series
    if may_add_up or series.mark == "columns":
        hidden = _with_complements(hidden[None], persons[None])[0]
    names = ("y", "low", "high", "persons") + ("x",) * (series.mark != "columns")
    return series.model_copy(
        update={name: tuple(None if hidden[i] else v for i, v in enumerate(getattr(series, name))) for name in names}
    )
