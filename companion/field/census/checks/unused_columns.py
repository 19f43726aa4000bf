"""What the values of an unused column suggest, whatever it is called."""

import numpy as np
import pandas as pd

from ...._checks import Ints
from ....io.numbers import is_missing
from ....io.options import guess
from ..columns import FEW_VALUES, are_counts, ignoring, listed, naming
from ..overlap import APART, SIDE_BY_SIDE, mixing, points_of, tiled
from ..records import Records
from ..selection import codes_of, keeping

_YES_AND_NO = [{"yes", "no"}, {"y", "n"}, {"true", "false"}, {"t", "f"}]
_BLANKS = {"blank", "-", "."}  # besides the marks that programs write
_FEWEST_CHANGES = 8  # to be expected between rows, before their absence says anything
_FEWEST_FOR_A_PART = 3  # rows
_MOST_ROWS_JUDGED = 20_000


def note_columns(records: Records) -> None:
    plants = records.plants
    ours = (plants["counted"] & (plants["state"] > 0)).to_numpy()
    unplaced = plants["x"].isna().to_numpy()
    for header in records.unused:
        cells = plants[f" {header}"]
        # A row without a position may say that its plot was not surveyed.
        matters = ours.copy()
        matters[unplaced] = [not is_missing(cell) for cell in cells[unplaced]]
        codes, values = codes_of(cells[matters])
        if len(values) > 1:
            rows = plants.loc[matters, ["plot_number", "visit", "kind", "x", "y", "area"]]
            _note_column(header, values, codes.to_numpy(), rows, records.plot_headers)


def _note_column(
    header: str, values: list[str], codes: Ints, rows: pd.DataFrame, plots: list[str]
) -> None:
    unused = f"the column {header!r} ({listed(values)}) is not used"
    choose = f"choose rows with {keeping(header)}"
    as_plot = f"give {naming('plot', header, *plots)}"
    assumed = "all rows are taken for living plants" + ("" if plots else " of one plot")

    if _may_mark_absence(values, codes, rows):
        what = f"{unused}, although it may say which plants are dead or absent: {assumed}"
        guess(f"{what} ({ignoring(header)} confirms that)", choose)
    elif _joins_surveys(codes, rows):
        what = f"{unused}, although each value covers the same ground again: {assumed}"
        guess(what, f"{as_plot} or {naming('census', header)}, or {choose}")
    elif len(values) <= FEW_VALUES:
        guess(f"{unused}: {assumed}", f"{as_plot}, or {choose}", safe=True)


def _may_mark_absence(values: list[str], codes: Ints, rows: pd.DataFrame) -> bool:
    marks = {value.casefold() for value in values if not is_missing(value)} - _BLANKS
    is_yes_or_no = marks in _YES_AND_NO or (len(marks) == 2 and "no" in marks)
    if not (len(marks) == 1 or is_yes_or_no or are_counts(list(marks))):
        return False
    is_serial = len(marks) > 2 and not rows.assign(code=codes).duplicated(["visit", "code"]).any()
    if is_serial:
        return False
    placed = rows["x"].notna().to_numpy()
    if not np.isin(codes[~placed], codes[placed]).all():
        return True
    # It may describe a species, a plot or a part of one.
    if any(_follows(codes, rows[key].to_numpy()) for key in ("kind", "plot_number")):
        return False
    if _each_has_its_ground(codes, rows):
        return False
    # Plants whose area was measured were there. Mapped quadrats carry many flags about them.
    measured = np.bincount(codes, rows["area"].to_numpy() > 0) / np.bincount(codes)
    return bool(measured.min() < 0.9)


def _follows(codes: Ints, key: Ints) -> bool:
    """Whether rows with one key always have one code."""
    code_of_key = np.zeros(key.max() + 1, codes.dtype)
    code_of_key[key] = codes
    return bool((code_of_key[key] == codes).all())


def _each_has_its_ground(codes: Ints, rows: pd.DataFrame) -> bool:
    """Whether the values divide a plot between them, as strips or observers do."""
    points = points_of(rows[:_MOST_ROWS_JUDGED])
    codes = codes[:_MOST_ROWS_JUDGED]
    if np.bincount(codes).min() < _FEWEST_FOR_A_PART:
        return False
    return mixing(points, codes) < APART or tiled(points, codes) > SIDE_BY_SIDE


def _joins_surveys(codes: Ints, rows: pd.DataFrame) -> bool:
    """Whether one census of a plot is really several plots or visits, one for each value.

    Then the rows come in blocks, and each block covers the whole plot.
    """
    group = rows["visit"].to_numpy() * (rows["kind"].max() + 1) + rows["kind"].to_numpy()
    if _follows(codes, pd.factorize(group)[0]):
        return False
    order = np.argsort(group, kind="stable")[:_MOST_ROWS_JUDGED]
    rows = rows.iloc[order]
    codes = codes[order]
    group = group[order]
    if not _come_in_blocks(codes, group):
        return False
    varies = pd.Series(codes).groupby(group).transform("nunique").to_numpy() > 1
    visit = rows["visit"].to_numpy() == rows["visit"].iloc[varies.argmax()]
    return not _each_has_its_ground(pd.factorize(codes[visit])[0], rows[visit])


def _come_in_blocks(codes: Ints, group: Ints) -> bool:
    """Whether the code changes from row to row far less often than in shuffled groups."""
    changes = ((np.diff(codes) != 0) & (np.diff(group) == 0)).sum()
    counts = pd.crosstab(group, codes).to_numpy()
    sizes = counts.sum(axis=1)
    if_shuffled = (sizes - (counts**2).sum(axis=1) / sizes).sum()
    return bool(if_shuffled >= _FEWEST_CHANGES and changes < if_shuffled / 3)
