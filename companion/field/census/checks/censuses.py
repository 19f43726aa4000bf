"""Censuses that do not belong in their series: an empty one, a distant one, a tiny one."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...._checks import Ints, warn
from ....io.options import option
from ....model import INVADER, RESIDENT, SPECIES
from ..records import Records
from ..selection import keeping

_CELLS_TO_COME_BACK = 8  # held before and after an empty census, to make it suspect
_CELLS_TO_VANISH = 20  # held before it, if they do not come back
_LONG = 6  # times the next longest interval
_LONG_IN_SEASON = 20  # likewise, for one of a few years at most: fieldwork pauses for the winter
_A_FEW_YEARS = 6
_TINY = 0.15  # of the usual rows
_FEWEST_USUAL_ROWS = 10


def note_vanishing(maps: xr.DataArray, from_rows: bool) -> None:
    """A well-filled plot, or one species in it, is empty at a stroke."""
    found = [gap for plot in range(len(maps)) for gap in _gaps_in(maps, plot)]
    if not found:
        return
    more = f" ({len(found) - 1} more like it)" if len(found) > 1 else ""
    if from_rows:
        joining = "number the censuses in a column called census"
        remedy = f"leave its rows out, as with {keeping('HEADER')}; or {joining}"
    else:
        remedy = "leave that map out, or give its cells no data"
    warn(
        f"{found[0]}{more}, and a fit takes that for deaths and births. If it was not surveyed "
        f"then, or one census was split in two, {remedy}"
    )


def _gaps_in(maps: xr.DataArray, plot: int) -> list[str]:
    """A sentence for each census at which something is missing from the plot."""
    values = maps.values[plot]
    surveyed = np.flatnonzero(values.max(axis=(1, 2)) >= 0)
    values = values[surveyed]
    name = str(maps["plot"].values[plot])
    where = f"plot {name}" if name else "the plot"

    holders = {f"{where} is empty": values > 0}
    for state, role in zip((RESIDENT, INVADER), SPECIES, strict=True):
        holders[f"{where} has no {maps.attrs.get(role, role)}"] = values == state

    gaps: dict[int, str] = {}
    for what, held in holders.items():
        for census in np.flatnonzero(~held.any(axis=(1, 2))).tolist():
            if evidence := _against_a_gap(held, values[census], census):
                time = maps["census"].values[surveyed[census]]
                gaps.setdefault(census, f"{what} at {time:.6g}, against {evidence}")
    return list(gaps.values())


def _against_a_gap(held: NDArray[np.bool_], states: Ints, census: int) -> str:
    """Why a `census` that holds none is suspect, or "". `held` is (census, row, column)."""
    # Only the ground that this census covered can show a loss.
    cells = (held & (states >= 0)).sum(axis=(1, 2))
    before = cells[census - 1] if census > 0 else 0
    after = cells[census + 1] if census + 1 < len(cells) else 0

    vanishes = before >= _CELLS_TO_VANISH
    comes_back = min(before, after) >= _CELLS_TO_COME_BACK
    # One species may arrive at a stroke, but a whole plot does not fill in one interval.
    fills = after >= _CELLS_TO_VANISH and not (states > 0).any()
    if not (vanishes or comes_back or fills):
        return ""
    return f"{before} cells at the census before" if before else f"{after} at the next"


def note_long_interval(maps: xr.DataArray) -> None:
    times = maps["census"].values
    intervals = np.diff(times)
    if len(intervals) < 2:
        return
    *_, second, longest = np.argsort(intervals)
    limit = _LONG if intervals[longest] >= _A_FEW_YEARS else _LONG_IN_SEASON
    if intervals[longest] >= limit * intervals[second]:
        warn(
            f"the interval from {times[longest]:.6g} to {times[longest + 1]:.6g} is "
            f"{intervals[longest] / intervals[second]:.0f} times the next longest. If a year was "
            f"misread or mistyped, write it in full, or give each file's {option('times=')}"
        )


def note_small_census(maps: xr.DataArray, records: Records | None) -> None:
    """A few mistyped years make a census of their own. Map files have cells in place of rows."""
    counts = (maps.values > 0).sum(axis=(2, 3)) if records is None else records.rows
    plots = (maps.values.max(axis=(2, 3)) >= 0).sum(axis=0)
    each = counts.sum(axis=0) / np.maximum(plots, 1)
    usual = _usual(each)
    is_tiny = (each > 0) & (each <= _TINY * usual) & (usual >= _FEWEST_USUAL_ROWS)
    if not is_tiny.any():
        return
    first = is_tiny.argmax()
    unit = "occupied cell(s)" if records is None else "row(s)"
    more = f" ({is_tiny.sum() - 1} more like it)" if is_tiny.sum() > 1 else ""
    leave_out = "leave that map out" if records is None else f"leave it out: {keeping('HEADER')}"
    warn(
        f"the census at {maps['census'].values[first]:.6g} has {each[first]:.0f} {unit} to a plot, "
        f"where {usual[first]:.0f} are usual{more}. If a year was misread or mistyped, correct it; "
        f"if the survey was not finished, {leave_out}"
    )


def _usual(counts: Ints) -> Ints:
    """For each census, a typical count, but no more than its neighbours': a population may grow."""
    typical = np.median(counts[counts >= _TINY * np.median(counts)])
    padded = np.pad(counts, 1)
    return np.minimum(typical, np.maximum(padded[:-2], padded[2:]))
