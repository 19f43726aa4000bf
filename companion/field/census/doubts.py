"""Columns that were not used, and might change the maps.

A name only says where to look. The reading stops if the values show that the maps would be wrong,
and otherwise goes on with a note.
"""

import re
from typing import NamedTuple

import pandas as pd

from ..._checks import Ints, warn
from ...io.options import guess
from .account import Account
from .columns import CALENDAR, Doubt, ignoring, listed, means_gone, naming, word_of
from .overlap import APART, SIDE_BY_SIDE, Points, mixing, points_of, repeated, tiled
from .selection import codes_of, keeping

_FEWEST = 10  # rows, from which a box or a smallest size can be judged
_OF_PLANTS = (Doubt.STATUS, Doubt.GENUS)  # the other doubts are of ground or of time


class _Finding(NamedTuple):
    """What a column's values show."""

    values: list[str]
    is_wrong: bool  # the maps would be, without the column
    is_safe: bool = False  # to go on without it


def check(
    plants: pd.DataFrame, doubts: dict[str, Doubt], plots: list[str], stops: bool
) -> list[str]:
    """Judges the doubts about visits if `plants` has the column ``visit``, and else the others.

    `plots` are the headers that name a plot. Without `stops`, a doubt about visits is only noted.
    Returns the headers about which something was said.
    """
    told = []
    for header, doubt in doubts.items():
        if doubt is Doubt.SIZE or (doubt is Doubt.VISIT) != ("visit" in plants):
            continue
        if doubt in _OF_PLANTS:
            finding = _about_plants(plants, header, doubt)
        elif doubt is Doubt.VISIT:
            finding = _about_visits(plants, header, stops)
        else:
            finding = _about_ground(plants, header, doubt)
        if finding is not None:
            _tell(finding, header, doubt, plots)
            told.append(header)
    return told


def _about_plants(plants: pd.DataFrame, header: str, doubt: Doubt) -> _Finding | None:
    """A column matters if it shows a dead plant, or varies within one of our species."""
    ours = plants[plants["counted"] & (plants["state"] > 0)]
    codes, values = codes_of(ours[f" {header}"].dropna())
    if doubt is Doubt.STATUS and means_gone(header, values):
        return _Finding(values, is_wrong=True)
    if _first_that_varies(ours, codes, within="kind") is None:
        return None
    return _Finding(values, is_wrong=False)


def _about_visits(plants: pd.DataFrame, header: str, stops: bool) -> _Finding | None:
    """A visit is several if the same plants come back under another of the column's values."""
    is_part_of_date = re.fullmatch(CALENDAR, word_of(header)) and plants["date"].notna().all()
    if is_part_of_date or "census" in plants:
        return None
    codes, values = codes_of(plants[f" {header}"].dropna())
    evidence = _first_that_varies(plants, codes, within="visit")
    if evidence is None:
        return None
    return _Finding(values, is_wrong=stops and repeated(*evidence) >= 0.5)


def _about_ground(plants: pd.DataFrame, header: str, doubt: Doubt) -> _Finding | None:
    """A plot is several unless the column's values divide one piece of ground between them."""
    codes, values = codes_of(plants[f" {header}"].dropna())
    evidence = _first_that_varies(plants, codes, within="plot_number")
    if evidence is None:
        return None
    points, group = evidence
    filled = tiled(points, group)
    are_strips = len(points) >= _FEWEST and filled > SIDE_BY_SIDE
    are_parts = doubt is Doubt.SUBPLOT and (filled > 0 or mixing(points, group) < APART)
    return _Finding(values, is_wrong=not (are_strips or are_parts), is_safe=are_strips)


def _first_that_varies(
    plants: pd.DataFrame, codes: "pd.Series[int]", within: str
) -> tuple[Points, Ints] | None:
    """The points and `codes` of the first species, plot or visit that has several codes."""
    groups = codes.groupby(plants[within].loc[codes.index])
    varies = groups.max() > groups.min()
    if not varies.any():
        return None
    own = groups.get_group(varies.idxmax())
    return points_of(plants.loc[own.index]), own.to_numpy()


def _tell(finding: _Finding, header: str, doubt: Doubt, plots: list[str]) -> None:
    column = f"the column {header!r} ({listed(finding.values)})"
    remedy = _remedy(header, doubt, plots)
    if finding.is_wrong:
        raise ValueError(
            f"{column} may say {doubt.value}. If so, {remedy}; if not, give {ignoring(header)}"
        )
    guess(f"{column} is not used, although it may say {doubt.value}", remedy, finding.is_safe)


def _remedy(header: str, doubt: Doubt, plots: list[str]) -> str:
    choose = f"choose rows with {keeping(header)}"
    if doubt in _OF_PLANTS:
        return choose
    if doubt is Doubt.VISIT:
        return f"give {naming('census', header)}, or {choose}"
    keys = [header, *plots] if doubt is Doubt.SITE else [*plots, header]
    return f"give {naming('plot', *keys)}, or {choose}"


def note_tiles(plants: pd.DataFrame, plots: list[str], has_extent: bool) -> None:
    """Quadrats of one large plot lie side by side, and each has only a part of a stated extent."""
    if not plots:
        return
    plot = plants["plot_number"].to_numpy()
    filled = tiled(points_of(plants), plot)
    is_tiled = filled > 0.5
    if 0 < filled <= 0.5:
        # Along each side, n scattered points span (n - 1) / (n + 1) of their quadrat.
        spots = plants[["plot_number", "x", "y"]].dropna().drop_duplicates()["plot_number"]
        n = spots.value_counts().to_numpy()
        if_tiled = (((n - 1) / (n + 1)) ** 2).mean()
        is_tiled = len(spots) >= _FEWEST and (has_extent or filled > 0.5 * if_tiled > 0)
    if is_tiled:
        what = f"each {plots[-1]} is taken for a plot, although they tile one piece of ground"
        guess(what, f"give {ignoring(plots[-1])}")


def check_sizes(plants: pd.DataFrame, doubts: dict[str, Doubt], account: Account) -> None:
    """If one census recorded smaller plants than another, those would pass for births or deaths."""
    for header in (header for header, doubt in doubts.items() if doubt is Doubt.SIZE):
        sizes = pd.to_numeric(plants[f" {header}"], errors="coerce")[plants["counted"]]
        by_census = sizes[sizes > 0].groupby(plants["label"])
        account.describe_censuses(f"least {header}", by_census.min().map("{:g}".format))

        # A slip of the pen must not hide the floor.
        floors = by_census.quantile(0.005, interpolation="lower")[by_census.size() >= _FEWEST]
        if floors.empty:
            continue
        floor = floors.max()
        below = (sizes[sizes > 0] < floor).groupby(plants["label"])
        shares = below.mean()[below.sum() >= _FEWEST / 2]
        if 0.1 <= shares.max() < 1:  # if all are smaller, no rule for recording did that
            warn(
                f"the smallest {header} recorded is {floor:g} at {floors.idxmax():.6g}, but at "
                f"{shares.idxmax():.6g} {shares.max():.0%} of plants are smaller. If the rules "
                f"changed, those pass for births or deaths; give "
                + keeping(header, slice(floor, None))
            )
