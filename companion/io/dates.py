"""The times of censuses: numbers as they are, and dates as years.

There is one grammar for a date, in cells and in files' names. What one date leaves open, such as
whether 03/04/2019 is in March, is settled by the others of its column, or else refused.
"""

import calendar
import datetime
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Floats
from .numbers import is_missing, may_mark_thousands, parse_number, plain_digits, without_marks
from .options import guess, option

CALENDAR_FROM = 1800  # a later time is taken for a year of the calendar

_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august", "september"]
_MONTHS += ["october", "november", "december"]
_MONTH_NUMBERS = {name[:n]: k for k, name in enumerate(_MONTHS, 1) for n in (3, 9)} | {"sept": 9}
_NAMED = f"(?<![a-z])(?P<month>{'|'.join(sorted(_MONTH_NUMBERS, key=len, reverse=True))})(?![a-z])"
_DAY = r"(?P<day>[0-3]?\d)(?:st|nd|rd|th)?"
_GAP = r"[-/_., ]{0,2}"
_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_MM = "(?P<month>0[1-9]|1[0-2])"
_DD = r"(?P<day>[0-3]\d)"

# The spellings of both places, fullest first. In `either`, day and month may change places.
_WITH_A_NAME = [
    f"{_YEAR}{_GAP}{_NAMED}{_GAP}{_DAY}",
    f"{_NAMED}{_GAP}{_DAY}[-/_., ]{{1,2}}{_YEAR}",
]
_CELLS = [
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<day>\d\d?)(?P<either>[-/.]) ?(?P<month>\d\d?)[-/.] ?(?P<year>\d{4})",
    f"{_YEAR}{_MM}{_DD}",
    *_WITH_A_NAME,
    f"{_DAY}{_GAP}{_NAMED}{_GAP}{_YEAR}",
    f"{_NAMED}{_GAP}{_YEAR}",
    f"{_YEAR}{_GAP}{_NAMED}",
    f"{_YEAR}[-/]?{_MM}",
    rf"(?P<month>\d\d?)[-/]{_YEAR}",
]
# Other numbers stand beside the date in a name, so it allows fewer spellings, and no digit may
# touch it: the 4711 of plot4711_2019.tif stays the plot's.
_NAMES = [
    f"{_YEAR}[-_.]?{_MM}[-_.]?{_DD}",
    rf"{_DD}(?P<either>[-.])(?P<month>[0-3]\d)[-.]{_YEAR}",
    *_WITH_A_NAME,
    f"(?<![a-z]){_DAY}{_NAMED}{_YEAR}",
    f"{_NAMED}{_GAP}{_YEAR}",
    f"{_YEAR}{_GAP}{_NAMED}",
    f"{_YEAR}(?P<numbered>[-_]?){_MM}",
    _YEAR,
]
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME_OF_DAY = r"(?:(?:,? +|T)\d.*)?"  # which is ignored
_IN_A_CELL = [re.compile(_WEEKDAY + form + _TIME_OF_DAY, re.I) for form in _CELLS]
_IN_A_NAME = [re.compile(rf"(?<!\d){form}(?!\d)", re.I) for form in _NAMES]
_PLAIN = [_IN_A_NAME[0], _IN_A_NAME[-1]]  # these cannot be part of a plot's name
_JOINED_TO_A_WORD = re.compile(rf"[a-z]\d\d[-.]\d\d[-.]{_YEAR}", re.I)
_SEASON = re.compile(rf"{_YEAR} ?[-/_\u2013] ?(?P<next>\d\d|\d{{4}})")
_NUMBER_AFTER_YEAR = re.compile(rf"(?<!\d){_YEAR}([-_])(\d\d)(?![-_.]?\d)")

# A longer whole number is a time stamp such as 20190630120000, and no count of years.
_MAX_DIGITS = 12
_SPREADSHEET_DAYS = (3000, 80_000)  # 1908 to 2119, and no calendar year
_DAYS_TO_1985 = 31_048  # an earlier date is more likely a count from 1960 or 1970
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


class Times(NamedTuple):
    values: Floats  # NaN where a cell is missing or cannot be read
    dated: bool  # whether they came from dates
    faults: dict[int, str]  # why each cell that cannot be read cannot


def as_years(times: Any) -> Floats:
    array = np.asarray(times)
    listed = pd.to_datetime(array.ravel()) if array.dtype.kind == "M" else array.ravel().tolist()
    if len(listed) > 1 and all(map(first_year_of_season, listed)):
        listed = _seasons_or_months(list(listed))
    found = read_times(list(listed))
    if found.faults:
        raise ValueError(next(iter(found.faults.values())))
    return found.values.reshape(array.shape)


def _seasons_or_months(texts: list[str]) -> list[Any]:
    """2003/04 and 2004/05 could be either, and stay months. 2012/13 is no month."""
    years = [first_year_of_season(text) for text in texts]
    if all(map(resembles_date, texts)):
        guess(f"{texts[0]} is taken for a month, not a season", f"write it as {years[0]}")
        return texts
    return years


def read_times(cells: Sequence[Any], are_dates: bool = False, form: str | None = None) -> Times:
    """The distinct cells of a column as times.

    If its header says that they `are_dates`, numbers can be a spreadsheet's count of days. `form`
    is a format for `datetime.strptime`.
    """
    texts = [plain_digits(cell.strip()) if isinstance(cell, str) else cell for cell in cells]
    numbers = [_plain_number(text) for text in texts]  # None where a cell holds none
    known = [number for number in numbers if number is not None]
    if known and (form or _are_digits_of_dates(known)):
        return _read_dates(_as_digits(texts, numbers), form)
    if known and are_dates and _are_spreadsheet_days(known):
        what = f"{known[0]:g} is taken for a spreadsheet's count of days from 1900"
        guess(what, "write the dates as 2019-06-30", safe=min(known) > _DAYS_TO_1985)
        return _read_dates(_as_spreadsheet_dates(texts, numbers), form)
    return _read_beside_numbers(texts, numbers, form)


def _are_digits_of_dates(numbers: list[float]) -> bool:
    """20190615 is a date only among its like, since a count of seconds can have those digits."""
    return all(number % 1 == 0 and _date_in_cell(f"{number:.0f}") for number in numbers)


def _are_spreadsheet_days(numbers: list[float]) -> bool:
    first, last = _SPREADSHEET_DAYS
    return all(first < number < last for number in numbers)


def _as_digits(cells: list[Any], numbers: list[float | None]) -> list[Any]:
    return [
        cell if number is None else f"{number:.0f}"
        for cell, number in zip(cells, numbers, strict=True)
    ]


def _as_spreadsheet_dates(cells: list[Any], numbers: list[float | None]) -> list[Any]:
    return [
        cell if number is None else _SPREADSHEET_EPOCH + datetime.timedelta(int(number))
        for cell, number in zip(cells, numbers, strict=True)
    ]


def _read_beside_numbers(cells: list[Any], numbers: list[float | None], form: str | None) -> Times:
    """The `numbers` are times as they stand, and the other cells are dates."""
    others = [cell if number is None else None for cell, number in zip(cells, numbers, strict=True)]
    dates = _read_dates(others, form)
    values = np.array(numbers, float)  # None becomes NaN
    return dates._replace(values=np.where(np.isnan(values), dates.values, values))


def _read_dates(cells: list[Any], form: str | None) -> Times:
    matches = [_date_in_cell(cell) if isinstance(cell, str) else None for cell in cells]
    day_first = _day_first(matches)
    values = np.full(len(cells), np.nan)
    faults = {}
    for k, (cell, match) in enumerate(zip(cells, matches, strict=True)):
        try:
            values[k] = _time(cell, match, day_first, form)
        except ValueError as error:
            faults[k] = str(error)
    return Times(values, dated=bool(np.isfinite(values).any()), faults=faults)


def _plain_number(cell: Any) -> float | None:
    """2.019E+07 is none: it is a date whose digits a spreadsheet dropped."""
    if isinstance(cell, str):
        number = None if "e" in cell.lower() else parse_number(cell)
        return number if number is not None and abs(number) < 10**_MAX_DIGITS else None
    is_real = isinstance(cell, int | float | np.integer | np.floating)
    return float(cell) if is_real and not isinstance(cell, bool) and math.isfinite(cell) else None


def _date_in_cell(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _IN_A_CELL)), None)


def resembles_date(text: str) -> bool:
    return _date_in_cell(text.strip()) is not None


def first_year_of_season(cell: Any) -> int | None:
    """2003 for 2003/04 or 2003-2004, which name a season that runs over New Year."""
    match = _SEASON.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if match and str(int(match["year"]) + 1).endswith(match["next"]):
        return int(match["year"])
    return None


def year_with_thousands_mark(cell: Any) -> int | None:
    """1992 for the text 1,992 or 1.992, as a spreadsheet's format for numbers shows it."""
    if not (isinstance(cell, str) and may_mark_thousands(cell.strip())):
        return None
    digits = without_marks(cell.strip())
    return int(digits) if re.fullmatch(_YEAR, digits) else None


def _day_first(matches: Sequence[re.Match[str] | None]) -> bool | None:
    """A number above 12 is a day. None if no date shows the order, or if they show both."""
    either = [match for match in matches if match and match.groupdict().get("either")]
    first, second = (any(int(match[part]) > 12 for match in either) for part in ("day", "month"))
    return first if first != second else None


def _time(
    cell: Any, match: re.Match[str] | None, day_first: bool | None, form: str | None
) -> float:
    if is_missing(cell) or cell == "0000-00-00":  # a database's mark for no date
        return np.nan
    if isinstance(cell, datetime.date):
        return year_with_fraction(cell)
    if form and isinstance(cell, str):
        try:
            return year_with_fraction(datetime.datetime.strptime(cell, form))
        except (ValueError, re.error):
            raise ValueError(f"{cell!r:.40} is not a date of the form {form!r}") from None
    if match is None:
        raise ValueError(f"{cell!r:.40} is not a time; give a number, or a date as 2019-06-30")
    return _time_of_match(match, day_first)


def _time_of_match(match: re.Match[str], day_first: bool | None) -> float:
    """A month without a day is taken at its first."""
    parts = match.groupdict()
    month = month_number(parts.get("month") or "1")
    day = int(parts.get("day") or 1)
    if parts.get("either"):
        if day_first is None and day != month:
            raise ValueError(
                f"the dates do not settle whether {match[0]!r:.40} has the day or the month first; "
                "write them as 2019-06-30"
            )
        month, day = (month, day) if day_first else (day, month)
    try:
        return year_with_fraction(datetime.date(int(parts["year"]), month, day))
    except ValueError:
        raise ValueError(f"{match[0]!r:.40} is not a day of the calendar") from None


def month_number(cell: Any) -> int:
    """Of a number or an English name; 0 for anything else."""
    text = str(cell).strip().lower()
    number = parse_number(text) or 0
    return _MONTH_NUMBERS.get(text.rstrip("."), int(number) if 0 < number < 32 else 0)


def year_with_fraction(date: datetime.date) -> float:
    """The first of January is the year itself."""
    return date.year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year))


def date_of(time: float) -> str:
    """The inverse of `year_with_fraction`."""
    year = math.floor(time)
    if not datetime.MINYEAR <= year < datetime.MAXYEAR:
        return f"{time:g}"
    days = round((time - year) * (365 + calendar.isleap(year)))
    return str(datetime.date(year, 1, 1) + datetime.timedelta(days))


def split_names(names: Sequence[str], given: Floats | None = None) -> tuple[list[str], Floats]:
    """Files' names less their dates, and those as times: NaN for none, or for several that differ.

    `given` are the files' times, where the user has stated them. A month or a day could also be
    part of a plot's name, as in Cape_May_2019 and Q10.11.2019. So it is a date only if all names
    have one, or if it makes one plot of several; and that is said to be a guess.
    """
    full = _split(names, _patterns_for(names, given))
    plain = _split(names, _PLAIN)
    differ = [name for k, name in enumerate(names) if full.rests[k] != plain.rests[k]]
    makes_one_plot = len(set(full.rests)) < len(set(plain.rests))
    touches_a_word = any(map(_JOINED_TO_A_WORD.search, names))
    is_date = makes_one_plot or len(differ) == len(names)
    if touches_a_word and _could_be_plots(plain):
        is_date = False
    chosen = full if is_date else plain
    if given is not None:
        return chosen.rests, given

    try:
        times = _times_in(chosen.dates)
    except ValueError:  # a day and a month that cannot be told apart, or are none
        chosen = plain
        times = _times_or_none(plain.dates)
    is_sure = chosen is full and makes_one_plot and not touches_a_word
    if differ and not is_sure:
        _note_date_in(differ[0], is_whole=chosen is full)
    return chosen.rests, times


class _Split(NamedTuple):
    rests: list[str]  # what is left of each name
    dates: list[list[re.Match[str]]]  # and its different dates


def _patterns_for(names: Sequence[str], given: Floats | None) -> list[re.Pattern[str]]:
    if _months_follow_years(names, given):
        return _IN_A_NAME
    return [pattern for pattern in _IN_A_NAME if "numbered" not in pattern.groupindex]


def _could_be_plots(plain: _Split) -> bool:
    """Whether the names, less their years, come back in another year or are all of one."""
    come_back = len(set(plain.rests)) < len(plain.rests)
    years = {match[0] for own in plain.dates for match in own}
    return come_back or len(years) <= 1


def _times_or_none(found: list[list[re.Match[str]]]) -> Floats:
    try:
        return _times_in(found)
    except ValueError:
        return np.full(len(found), np.nan)


def _note_date_in(name: str, is_whole: bool) -> None:
    part = "all of the date" if is_whole else "only the year"
    what = f"{part} in the name {name} is taken for its time"
    guess(what, f"give each file's time with {option('times=')}")


def dates_in(name: str) -> list[str]:
    return [match[0] for match in _split([name], _IN_A_NAME).dates[0]]


def _split(names: Sequence[str], patterns: list[re.Pattern[str]]) -> _Split:
    rests = []
    found = []
    for name in names:
        matches: dict[str, re.Match[str]] = {}
        for pattern in patterns:
            matches |= {match[0]: match for match in pattern.finditer(name)}
            name = pattern.sub("", name)
        rests.append(name.strip("_-/ ."))
        # A folder may repeat the year of the date in a file's name.
        found.append([m for text, m in matches.items() if sum(text in t for t in matches) == 1])
    return _Split(rests, found)


def _times_in(found: list[list[re.Match[str]]]) -> Floats:
    matches = [own[0] if len(own) == 1 else None for own in found]
    day_first = _day_first(matches)
    return np.array([_time_of_match(m, day_first) if m else np.nan for m in matches])


def _months_follow_years(names: Sequence[str], given: Floats | None) -> bool:
    """Whether the 04 of marsh_2019_04 is April, and not the fourth plot."""
    found = [match for name in names if (match := _NUMBER_AFTER_YEAR.search(name))]
    numbers = {int(match[3]) for match in found}
    if not found or not numbers <= set(range(1, 13)):
        return not found
    if given is not None:
        return len(set(given)) > len({match["year"] for match in found})
    are_months = found[0][2] == "-" or numbers != set(range(1, len(numbers) + 1))
    guess(
        f"the {found[0][3]} of {found[0][0]} in the files' names is taken for "
        f"{'a month' if are_months else 'the number of a plot'}",
        f"give each file's time with {option('times=')}",
    )
    return are_months
