"""What each column of a table of plants is for, and which others might change the meaning."""

import enum
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..._checks import check_choice, suggestion
from ...io.numbers import is_missing, parse_number
from ...io.options import option
from ...io.tables.cells import split_header

# Darwin Core's terms (dwc.tdwg.org/terms), besides year, month, day and eventDate.
DARWIN_CORE = {
    "plot": "locationid",
    "species": "scientificname",
    "x": "decimallongitude",
    "y": "decimallatitude",
    "geometry": "footprintwkt",
}
DEGREES = {
    "x": ("longitude", "lon", "long", "lng", DARWIN_CORE["x"]),
    "y": ("latitude", "lat", DARWIN_CORE["y"]),
}
_OTHER_SPECIES = ("speciesname", "mnemonic", "latin", DARWIN_CORE["species"])  # ForestGEO's first
SPELLINGS = {
    "plot": ("plot", "quad", "quadrat", "plotid", "quadid", "quadratid", "plotname", "plotno"),
    "year": ("year", "yr", "censusyear", "surveyyear"),
    # ForestGEO's date counts days from 1960, so its ExactDate comes first.
    "date": ("exactdate", "date", "censusdate", "surveydate", "eventdate", "datetime", "time"),
    "month": ("month", "mon"),
    "day": ("day",),
    "census": ("census", "censusid", "censusno", "censusnum", "censusnumber"),
    "species": ("species", "taxon", "sp", "spp", "spcode", "speciescode", *_OTHER_SPECIES),
    "x": ("x", "gx", "xcoord", "xcoordinate", "xpos", "easting", "xcm", "xm", "px", *DEGREES["x"]),
    "y": ("y", "gy", "ycoord", "ycoordinate", "ypos", "northing", "ycm", "ym", "py", *DEGREES["y"]),
    "area": ("area", "basalarea", "areacm2", "aream2"),
    "geometry": ("wkt", "geometry", "geom", "thegeom", "wktgeom", DARWIN_CORE["geometry"]),
}
FILE = "file"  # as a column, the name of the file that a row is in
JOINED = ("plot", "species")  # the roles that several columns may share

FEW_VALUES = 12


class Doubt(enum.Enum):
    """What a column that is not used may say about its rows."""

    STATUS = "which plants are dead or absent"
    SITE = "which plot a row belongs to"
    SUBPLOT = "which part of a plot has its own x and y"
    VISIT = "which census a row belongs to"
    GENUS = "which species a plant is"
    SIZE = "how small a plant was still recorded"


_ID = "(id|no|nr|num|number|name|code)?"
CALENDAR = "month|mon|week|day|doy|dayofyear|julian(day|date)?"
_HEADERS = {
    Doubt.STATUS: r".*status.*|(is)?(alive|dead|live|living)|mortality|fate|condition|vitality"
    r"|surviv(ed|al)|removed|count|n|abundance|cover|stems|individuals",
    Doubt.SITE: f"(site|transect|block|stand|location|locality|field|pasture|rep(licate)?){_ID}",
    Doubt.SUBPLOT: f"(sub)?(plot|quad|quadrat){_ID}",
    Doubt.VISIT: f"(census|visit|survey|round|season|period|session|campaign|treatment){_ID}"
    f"|{CALENDAR}|(exact|census|survey|event)?date",
    Doubt.GENUS: "genus",
    Doubt.SIZE: r"(dbh|diam|girth|gbh|height)(?!.*(id|code|class|flag)$).*|size",
}
_DEAD = r"(standing |stem )?dead( standing)?|died|killed|snag|tot|morte?|muert[oa]"
_NO = "0([.,]0*)?|no?|f(alse)?|absent"
_YES = "1([.,]0*)?|y(es)?|t(rue)?|x"
# By the header: the values that mean a dead plant, or none.
_GONE = {
    "present|presence|(is)?(alive|live|living)|surviv(ed|al)": f"{_NO}|{_DEAD}",
    "(is)?dead|mortality|removed": f"{_YES}|{_DEAD}",
    ".*status|fate|(status)?(codes?|flags?)": rf"(.*\W)?(d|dead)(\W.*)?|absent|gone|prior|{_DEAD}",
    ".*": _DEAD,
}


def word_of(header: object) -> str:
    return split_header(header)[0]


class Roles:
    """The user's `columns` and `ignore`, over the usual spellings."""

    def __init__(self, columns: Mapping[str, str | Sequence[str]], ignore: Sequence[str]) -> None:
        self.named: dict[str, list[str]] = {}
        for role, given in columns.items():
            check_choice(f"each role in {option('columns=', '--column')}", role, SPELLINGS)
            self.named[role] = [given] if isinstance(given, str) else list(given)
            if len(self.named[role]) != 1 and (role not in JOINED or not self.named[role]):
                raise ValueError(f"{role} is one column; got {given!r:.60}")
        self.ignored = {word_of(header) for header in ignore}
        self._roles = {
            word: role
            for role, words in SPELLINGS.items()
            for word in words
            if role not in self.named and word not in self.ignored
        }
        for role, own in self.named.items():
            # A date that is named as the census is still a date.
            words = [word for word in map(word_of, own) if role != "census" or not self.of(word)]
            if len(own) > 1:
                words.append(word_of(",".join(own)))  # see `_as_one_header`
            self._roles |= dict.fromkeys(words, role)

    def of(self, header: object) -> str | None:
        return self._roles.get(word_of(header))

    def places(self, headers: Sequence[Any], has_shapes: bool) -> dict[str, list[int]]:
        """Each role's columns. `has_shapes` says that the positions come with the table."""
        places = self._candidates(headers)
        words = {role: word_of(headers[own[0]]) for role, own in places.items()}
        idle = self._overruled_times(places, words)
        idle |= _idle_parts_of_dates(places, has_date="date" in places and "date" not in idle)
        idle |= self._idle_positions(words, headers, has_shapes)
        places = {role: own for role, own in places.items() if role not in idle}
        return self._location_as_plot(places, headers) | places

    def _location_as_plot(
        self, places: Mapping[str, list[int]], headers: Sequence[Any]
    ) -> dict[str, list[int]]:
        """locationID is the plot only in a table whose positions have Darwin Core's terms too."""
        words = list(map(word_of, headers))
        location = DARWIN_CORE["plot"]
        in_use = {words[own[0]] for role, own in places.items() if role not in self.named}
        is_darwin_core = in_use & {DARWIN_CORE["x"], DARWIN_CORE["geometry"]}
        is_free = location in words and location not in self.ignored and not self.of(location)
        if is_darwin_core and is_free and "plot" not in self.named:
            return {"plot": [words.index(location)]}
        return {}

    def _candidates(self, headers: Sequence[Any]) -> dict[str, list[int]]:
        """The columns that the user has named, or else that with the first usual spelling."""
        words = list(map(word_of, headers))
        places = {}
        for role, usual in SPELLINGS.items():
            found = [word for word in usual if word in words and self._roles.get(word) == role]
            chosen = _as_one_header(self.named.get(role, found[:1]), headers)
            if role == "plot" and FILE not in words:
                chosen = _without_file(chosen)
            if chosen:
                is_named = role in self.named
                places[role] = [place_of(header, headers, role, is_named) for header in chosen]
        return places

    def _overruled_times(
        self, places: Mapping[str, list[int]], words: Mapping[str, str]
    ) -> set[str]:
        """The roles that yield to another column of times. `words` are each role's header."""
        if "year" not in places:
            is_the_census = "date" in places and places["date"] == places.get("census")
            return {"date"} if is_the_census else set()
        overruled = set()
        if words.get("date") == "time":  # beside a year, it is the time of day
            overruled.add("date")
        if "year" in self.named:  # it is then the time, and no other column overrules it
            overruled |= {"date", "census"}
            if words["year"] in SPELLINGS["year"]:
                overruled |= {"month", "day"}
        return overruled - set(self.named)

    def _idle_positions(
        self, words: Mapping[str, str], headers: Sequence[Any], has_shapes: bool
    ) -> set[str]:
        """Positions come from one source: the file's shapes, x and y, or a column of geometry."""
        if has_shapes:
            return {"x", "y", "geometry"}
        missing = [role for role in ("x", "y") if role not in words]
        # A column of geometry beats Darwin Core's point, unless it is the location's footprint.
        is_rough = words.get("x") == DARWIN_CORE["x"] and "x" not in self.named
        yields = missing or (is_rough and words.get("geometry") != DARWIN_CORE["geometry"])
        if "geometry" in words and (yields or "geometry" in self.named):
            return {"x", "y"}
        if missing:
            raise no_column(missing[0], headers)
        return {"geometry"}


def _as_one_header(names: list[str], headers: Sequence[Any]) -> list[str]:
    """On the command line a comma separates two headers, but a header may also hold one."""
    whole = ",".join(names)
    is_a_header = any("," in str(own) and word_of(own) == word_of(whole) for own in headers)
    return [whole] if len(names) > 1 and is_a_header else names


def _without_file(headers: Sequence[str]) -> list[str]:
    return [header for header in headers if word_of(header) != FILE]


def _idle_parts_of_dates(places: Mapping[str, list[int]], has_date: bool) -> set[str]:
    """A date needs no month or day, and a day is of no use without its month."""
    if has_date:
        return {"month", "day"}
    return set() if "month" in places else {"day"}


class Reading(NamedTuple):
    """The user's options for reading tables."""

    roles: Roles
    names: Sequence[str | None]  # of the resident and the invader
    cell: float
    keep: Mapping[str, Any]
    date_format: str | None
    crs: Any
    encoding: str | None
    decimal: str | None
    sheet: str | None


def place_of(header: str, headers: Sequence[Any], purpose: str, is_named: bool = True) -> int:
    """A header that the user has named may be told from another by its case alone."""
    words = list(map(word_of, headers))
    if words.count(word_of(header)) > 1:
        if is_named and list(headers).count(header) == 1:
            return list(headers).index(header)
        alike = {str(own) for own in headers if word_of(own) == word_of(header)}
        can_choose = len(alike) > 1 and purpose in SPELLINGS
        remedy = f"; choose one with {naming(purpose)}" if can_choose else "; rename one"
        raise ValueError(f"two columns are called {header}{remedy}")
    if word_of(header) not in words:
        raise ValueError(
            f"no column {header!r} for {purpose}{suggestion(header, map(str, headers))}; the "
            f"header has {', '.join(map(str, headers)):.200}"
        )
    return words.index(word_of(header))


def naming(role: str, *headers: str) -> str:
    """The option that gives `role` to some columns."""
    value = repr(headers[0] if len(headers) == 1 else list(headers)) if headers else "..."
    flag = f"--column {quoted(role + '=' + (','.join(headers) or 'HEADER'))}"
    return option(f"columns={{{role!r}: {value}}}", flag)


def ignoring(header: str) -> str:
    return option(f"ignore=[{header!r}]", f"--ignore {quoted(header)}")


def quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w=,.:+-]+", word) else f'"{word}"'


def no_column(role: str, headers: Sequence[Any], or_else: str = "") -> ValueError:
    return ValueError(
        f"no column for {role}; the header has {', '.join(map(str, headers)):.200}. Name it with "
        f"{naming(role)}{or_else}"
    )


def few_values(cells: "pd.Series[Any]") -> list[str]:
    """A column's distinct values, commonest first, unless it has many."""
    if len(set(map(str, cells.iloc[:2000]))) > 4 * FEW_VALUES:
        return []
    counts = cells.value_counts()
    return [str(value).strip() for value in counts.index[: 4 * FEW_VALUES] if not is_missing(value)]


def are_counts(values: Sequence[Any]) -> bool:
    """Whether the values are whole numbers, with a 0 among them and none below it."""
    numbers = {parse_number(str(value).strip()) for value in values if not is_missing(value)}
    return 0 in numbers and all(n is not None and n >= 0 and n % 1 == 0 for n in numbers)


def has_many_zeros(cells: "pd.Series[Any]") -> bool:
    """Whether a column of many values is a count. A serial number has a single 0 in each list."""
    counts = cells.iloc[:2000].value_counts()
    zeros = counts[[parse_number(str(value).strip()) == 0 for value in counts.index]].sum()
    return zeros > 2 * counts.median() and are_counts(counts.index.tolist())


def listed(values: Sequence[str]) -> str:
    shown = [f"{value:.20}" for value in values[:FEW_VALUES]]
    return ", ".join([*shown, "..."] if len(values) > FEW_VALUES else shown)


def doubt_about(header: object, values: Sequence[str]) -> Doubt | None:
    if means_gone(header, values):
        return Doubt.STATUS
    word = word_of(header)
    return next((doubt for doubt, form in _HEADERS.items() if re.fullmatch(form, word)), None)


def means_gone(header: object, values: Sequence[Any]) -> bool:
    """Whether any of a column's values reads as a dead plant, or as none."""
    form = next(form for key, form in _GONE.items() if re.fullmatch(key, word_of(header)))
    texts = {str(value).strip().lower() for value in values}
    if texts >= set("bcd") and max(map(len, texts)) == 1:
        texts.remove("d")  # one of a series of grades
    return any(re.fullmatch(form, text) for text in texts)
