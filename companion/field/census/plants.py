"""One table with a row for each plant, as the columns that a census needs."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...io.numbers import is_missing
from ...io.options import guess
from ...io.tables.cells import Numbers
from ...io.tables.reading import Columns, read_cells
from .. import vectors
from ..areas import crs_in
from . import columns, positions, timing
from .account import Account
from .columns import Doubt, Reading
from .selection import kept_rows, plain_name
from .species import choose_species_columns

MAX_ROWS = 1_000_000

_MAX_BYTES = 200_000_000
_NO_PLANT = {"none", "nothing", "empty", "bare", "no plants", "-"}
# To keep by these is to choose ground or censuses, so the other rows show no survey.
_WHERE_AND_WHEN = {"plot", *timing.ROLES, "x", "y", Doubt.SITE, Doubt.SUBPLOT, Doubt.VISIT}


class PlantTable(NamedTuple):
    """`rows` are those that show that a plot was surveyed. The ``counted`` ones are to be placed.

    Its columns are ``table`` and ``row``; ``plot`` and ``species``, which may be ""; ``x``, ``y``,
    ``area`` and perhaps ``shape``; ``year``, ``date`` and perhaps ``census``; and for each column
    in `doubts`, `choices` or `unused`, its header after a space.
    """

    rows: pd.DataFrame
    path: Path | None
    roles: dict[str, list[str]]  # and the headers of each
    headers: list[str]
    doubts: dict[str, Doubt]
    choices: list[str]  # kept by, and of unknown meaning; their columns say which rows passed
    unused: list[str]  # the columns that have few values or are counts, unless they are ignored
    crs: Any
    metres: float | None  # in the unit of x and y


def looked_for(reading: Reading) -> Columns:
    return Columns(reading.roles.of, ("species", "x", "y"), _MAX_BYTES, MAX_ROWS)


def read_plants(source: Any, reading: Reading, account: Account, time: timing.Given) -> PlantTable:
    is_file = isinstance(source, str | os.PathLike)
    if not is_file and not isinstance(source, pd.DataFrame):
        raise TypeError(
            f"a source must be a file's name or a DataFrame; got {type(source).__name__}"
        )
    path = vectors.file_of(source) if is_file else None
    sheet = f", sheet {reading.sheet}" if reading.sheet and path and path.suffix == ".xlsx" else ""
    account.files.append(f"{path.name}{sheet}" if path else f"table {len(account.files) + 1}")

    shapes = None
    crs = None if is_file else crs_in(source)
    if not is_file:
        cells = source
    elif vectors.is_vector_file(source):
        cells, shapes, crs = vectors.read_features(source, encoding=reading.encoding)
    else:
        cells = read_cells(source, looked_for(reading), reading.encoding, reading.sheet)
    remarks = cells.attrs.get("remarks", 0)
    headers = cells.attrs.get("headers", 0)
    account.rows += len(cells) + remarks + headers
    account.count("a comment, a footnote or units", remarks)
    account.count("it repeats the header", headers)
    try:
        return _table(cells, shapes, crs, path, reading, account, time)
    except ValueError as error:
        raise ValueError(f"{source if is_file else 'the table'}{sheet}: {error}") from None


def _table(
    cells: pd.DataFrame,
    shapes: vectors.Shapes | None,
    crs: Any,
    path: Path | None,
    reading: Reading,
    account: Account,
    time: timing.Given,
) -> PlantTable:
    if not len(cells):
        raise ValueError("there are no rows below the header")
    if "x" not in reading.roles.named:
        cells = _with_row_names_named(cells)
    headers = [str(header) for header in cells.columns]
    places = reading.roles.places(headers, has_shapes=shapes is not None)
    if time.stated:
        places = {role: own for role, own in places.items() if role not in timing.ROLES}
    choose_species_columns(cells, places, reading)
    rows = pd.DataFrame({"table": len(account.files) - 1, "row": cells.index, "counted": True})

    # Which rows count. Only those have to be readable.
    role_at = {place: role for role, own in reversed(places.items()) for place in own}
    shows_survey, choices = _keep(cells, rows, role_at, reading, account)

    # Who, where and when.
    rows["plot"] = pd.Series(_names(cells, places.get("plot", []), _plot_name), dtype=object)
    species = _names(cells, places.get("species", []), _species_name)
    rows["species"] = pd.Series(species, dtype=object)
    crs, metres = positions.add(cells, rows, places, shapes, crs, reading)
    unused = timing.add_times(cells, rows, places, time, reading)
    shows_survey &= _check_names(rows, places, account) & timing.is_known(rows)

    role_at = {place: role for place, role in role_at.items() if role not in unused}
    doubts, telling = _list_columns(cells, rows, role_at, reading, account)
    roles = {role: [headers[k] for k in own] for role, own in places.items() if role not in unused}
    rows = rows if shows_survey.all() else rows[shows_survey].copy()
    return PlantTable(rows, path, roles, headers, doubts, choices, telling, crs, metres)


def _with_row_names_named(cells: pd.DataFrame) -> pd.DataFrame:
    """R's read.csv calls a column of row names X, which may then stand beside the position x."""
    headers = list(cells.columns)
    if headers.count("X") != 1 or "x" not in headers or "Y" in headers:
        return cells
    names = pd.to_numeric(cells["X"], errors="coerce")
    if (names % 1 > 0).any():
        return cells
    remedy = f"give {columns.naming('x', 'X')}"
    what = "the column X is taken for R's row names, and x for the position"
    guess(what, remedy, safe=cells["X"].is_unique)  # names repeat only where tables were pasted
    return cells.rename(columns={"X": "row name"})


def _keep(
    cells: pd.DataFrame,
    rows: pd.DataFrame,
    role_at: Mapping[int, str],
    reading: Reading,
    account: Account,
) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows still show a survey, as a dead plant does; and the `PlantTable.choices`."""
    shows_survey = np.ones(len(rows), bool)
    choices = []
    words = list(map(columns.word_of, cells.columns))
    for name, wanted in reading.keep.items():
        if columns.word_of(name) not in words:
            continue  # another table may have it
        place = columns.place_of(name, list(cells.columns), "keep")
        header = str(cells.columns[place])
        role = role_at.get(place)
        form = reading.date_format if role == "date" else None
        kept = kept_rows(cells, place, wanted, reading.decimal, form)
        account.leave_out(rows, ~kept, f"its {header} is not one to keep")
        kind = role or columns.doubt_about(header, columns.few_values(cells.iloc[:, place]))
        if kind in _WHERE_AND_WHEN:
            shows_survey &= kept
        elif kind is None:
            rows[f" {header}"] = kept
            choices.append(header)
    return shows_survey, choices


def _names(
    cells: pd.DataFrame, places: list[int], joined: Callable[[list[str]], str]
) -> NDArray[np.object_]:
    """Each row's name, from one column or several."""
    codes = np.zeros(len(cells), np.int64)
    names: list[list[str]] = [[]]
    for place in places:
        own, distinct = pd.factorize(cells.iloc[:, place], use_na_sentinel=False)
        parts = [plain_name(cell) for cell in distinct]
        codes, pairs = pd.factorize(codes * len(parts) + own)
        names = [[*names[pair // len(parts)], parts[pair % len(parts)]] for pair in pairs]
    return np.array(list(map(joined, names)), object)[codes]


def _plot_name(parts: list[str]) -> str:
    """If one part is blank, so is the name. The quotes keep two plots from getting one name."""
    if len(parts) > 1:
        parts = [f'"{part}"' if "/" in part else part for part in parts]
    return "/".join(parts) if all(parts) else ""


def _species_name(parts: list[str]) -> str:
    return " ".join(filter(None, parts))


def _check_names(rows: pd.DataFrame, places: Mapping[str, Any], account: Account) -> Any:
    """Refuse blanks, and leave out rows without a position. Returns the rows that have a plot."""
    unplaced = rows["x"].isna().to_numpy()
    blank = {role: (rows[role].to_numpy() == "") & (role in places) for role in ("plot", "species")}
    for role, wrong in (("plot", blank["plot"]), ("species", blank["species"] & ~unplaced)):
        if (wrong := wrong & rows["counted"].to_numpy()).any():
            raise ValueError(
                f"row {rows['row'][wrong].iloc[0]}, column {role}: the value is missing"
            )

    nothing = unplaced.copy()
    names = rows["species"][unplaced]
    nothing[unplaced] = [is_missing(name) or name.lower() in _NO_PLANT for name in names]
    account.leave_out(rows, nothing & ("species" in places), "it marks a survey that found nothing")
    rows["unmapped"] = unplaced & rows["counted"] & ("species" in places)
    account.leave_out(rows, unplaced, "it has no position", note=True)
    return ~blank["plot"]


def _list_columns(
    cells: pd.DataFrame,
    rows: pd.DataFrame,
    role_at: Mapping[int, str],
    reading: Reading,
    account: Account,
) -> tuple[dict[str, Doubt], list[str]]:
    """Enter every column in the account, and hold on to those that may change the meaning.

    Returns the `PlantTable.doubts` and `PlantTable.unused`.
    """
    kept_by = set(map(columns.word_of, reading.keep))
    doubts: dict[str, Doubt] = {}
    unused = []
    for place, name in enumerate(cells.columns):
        header = str(name)
        word = columns.word_of(name)
        column = cells.iloc[:, place]
        if place in role_at:
            account.used[header] = role_at[place]
            continue
        values = columns.few_values(column)
        if word in kept_by:
            account.used[header] = "keep"
        else:
            are_few = len(values) <= columns.FEW_VALUES
            account.unused[header] = columns.listed(values) if are_few else ""
        if word in reading.roles.ignored:
            continue

        doubt = columns.doubt_about(header, values)
        if doubt is Doubt.STATUS and word in kept_by:
            doubt = None  # the user has chosen the rows
        if doubt is not None:
            doubts[header] = doubt
        if doubt is Doubt.SIZE:
            rows[f" {header}"] = Numbers(cells, {header: place}, reading.decimal)[header]
            continue

        # Whatever it is called, a column of a few values or of counts may tell rows apart.
        is_telling = word not in kept_by and (bool(values) or columns.has_many_zeros(column))
        if is_telling:
            unused.append(header)
        if is_telling or doubt is not None:
            rows[f" {header}"] = pd.Series(column.to_numpy(object), dtype=object)
    return doubts, unused
