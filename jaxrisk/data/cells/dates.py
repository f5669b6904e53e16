"""Every way in which one cell can be read as a day, a longer period or a range."""

import calendar
import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from jaxrisk.data import limits
from jaxrisk.data.cells.vocabulary import MONTHS, fold


class Span(NamedTuple):
    first: int  # days, as by date.toordinal
    last: int
    months: int = 0  # 0 unless it is made of whole months
    fiscal: str = ""  # "FY" for FY2020, "/" for 2019/20
    trait: str = ""  # "range", "serial" or "short year"


# A cell's span under each convention that can read it. ANY is for cells that need no convention.
Readings = dict[str, Span]
ANY = ""

TIME_OF_DAY = re.compile(
    r"(?:[T ] *|(?<=[A-Za-z]{3}[0-9]{4}):)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp][Mm](?![a-z]))?"
    r"(?: ?(?:Z|UTC|GMT|[A-Z]{1,3}[SD]T|[CEMPW]E?T|[A-Z][a-z]+/[A-Z][A-Za-z_]+)\b)?"
    r"(?: ?[+-][0-9]{2}(?::?[0-9]{2})?(?![0-9/.-]))?"
)
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|of|del?|the|at)\b|(?<=\d)(?:st|nd|rd|th|er|o)\b"
    r"|\((?:[epr]|est\.?|provisional|preliminary)\)|г\.?$|第"
)
_PART_WORDS = {
    3: "q|qtr|quarter|quartal|trimestre|trim|t|k|kv|кв|квартал|季度|분기",
    6: "h|half|hy|s|semestre|halbjahr",
}
_PARTS = [
    (months, re.compile(pattern))
    for months, words in _PART_WORDS.items()
    for pattern in (
        rf"(?<!\d)([1-4])\.? ?(?:{words})(?![^\W\d])",
        rf"(?<![^\W\d])(?:{words})[. ]*0?([1-4])(?=\D|$|\d{{4}}$)",
    )
] + [(1, re.compile(r"(?<![^\W\d])m(\d\d?)(?!\d)"))]
_YEAR = re.compile(
    r"(fye?|fiscal(?: year)?|financial year|[acpu]y|year|jahr)?[ '-]*(\d{4}|\d\d)(?: ?[/-] ?(\d{4}|\d\d))?( ?fy)?"
)
_RANGE_MARK = re.compile(r" (?:to|through|bis|au|a) |[-/~]")
# Where each field stands in a text of years (Y), month names (M) and short numbers (N).
_DAYS = {"NMY": "dmy", "MNY": "mdy", "YMN": "ymd", "YNM": "ydm"}
_RANGES = {
    "YMNN": "ymdD",
    "YMNMN": "ymdMD",
    "YNNM": "ydDm",
    "YNMNM": "ydmDM",
    "YMM": "ymM",
    "NNMY": "dDmy",
    "NMNMY": "dmDMy",
    "MNNY": "mdDy",
    "MNMNY": "mdMDy",
    "MMY": "mMy",
}
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
# Below this, five digits may be a year and a quarter.
_SERIALS = range(21_000, 73_051)


@lru_cache(maxsize=2**15)  # enough for a few columns of days over ten years
def readings_of(cell: str, fiscal_start: int | None = None) -> Readings:
    """Empty if the cell is no date. Without ``fiscal_start``, a fiscal year is laid on a calendar year."""
    if len(cell) > 80:
        return {}
    text = fold(TIME_OF_DAY.sub("", cell).strip().rstrip("*†¹²³").replace("’", "'"))
    text = _FILLER.sub(" ", re.sub("[−–—‐]", "-", text))
    text = re.sub(r" ?[年月년월] ?", "-", re.sub("[日일度]$", "", text))
    text = " ".join(text.split()).strip(" ,.'").removesuffix("-")
    if not re.search("[0-9]", text) or re.search(r"[^\D0-9]", text):
        return {}
    return _single(text, fiscal_start) or _range(text, fiscal_start)


def is_date(cell: str) -> bool:
    return bool(readings_of(cell, 1))


def part_of_year(cell: str) -> tuple[int, int] | None:
    """For a month, quarter or half with no year: its length in months and its number from 1."""
    text = fold(cell).strip(".")
    if text in MONTHS:
        return 1, MONTHS[text]
    text = " ".join(_FILLER.sub(" ", re.sub(r"^(\d\d?) ?[月월]$", r"m\1", text)).split())
    for months, pattern in _PARTS:
        if (match := pattern.fullmatch(text)) and 1 <= int(match[1]) <= 12 // months:
            return months, int(match[1])
    return None


def _single(text: str, fiscal_start: int | None) -> Readings:
    if re.fullmatch(r"\d\.\d+e\+0?[3-7]", text):  # as NumPy saves every number
        return _digits(f"{float(text):.0f}") if float(text).is_integer() else {}
    if re.fullmatch(r"\d+(?:\.0+)?|\d{5}\.\d+", text):
        return _digits(text.partition(".")[0])
    if compact := re.fullmatch(r"(\d{8})t\d{4}(?:\d\d)?(?:z|[+-]\d{4})?", text):
        return _digits(compact[1])
    if week := re.fullmatch(r"(\d{4})[- ]?w(\d\d)", text):
        return _valid({ANY: _thursday(int(week[1]), int(week[2]))})
    if year := _fiscal_or_plain(text, fiscal_start, short=False):
        month = re.fullmatch(r"(\d{4})[/-](\d\d)", text)
        return _valid({"fiscal": year, "month": _months(int(month[1]), int(month[2]))}) if month else {ANY: year}
    for months, pattern in _PARTS:
        if (part := pattern.search(text)) and 1 <= int(part[1]) <= 12 // months:
            year = _fiscal_or_plain(pattern.sub(" ", text, 1), fiscal_start, short=True)
            if year and not (months == 1 and year.fiscal):
                return _valid({ANY: _within(year, (int(part[1]) - 1) * months, months)})
    tokens = re.findall(r"\d+|[^\W\d]+", text)
    form = _form(tokens)
    if form.count("M") == 1 and form not in ("NM", "MNN", "NMN", "NNM"):
        name = tokens[form.index("M")]
        year = _fiscal_or_plain(text.replace(name, " ", 1), fiscal_start, short=True)
        if year and (fiscal_start or not year.fiscal):
            offset = (MONTHS[name] - datetime.date.fromordinal(year.first).month) % 12
            return _valid({ANY: _within(year, offset, 1)})
    marks = re.split(r"\d+|[^\W\d]+", text)
    if marks[0] or marks[-1] or re.search(r"[^-/.,' _]", "".join(marks)):
        return {}
    return _fields(form, [MONTHS.get(token) or token for token in tokens], [mark.strip() for mark in marks[1:-1]])


def _fields(form: str, tokens: list[int | str], marks: list[str]) -> Readings:
    if "?" in form:
        return {}
    fields = [int(token) for token in tokens]
    if form == "YN" and (marks != ["."] or len(str(tokens[1])) == 2):  # 2020.1 may be January or October
        return _valid({"month": _months(*fields)})
    if form == "NY":
        return _valid({ANY: _months(fields[1], fields[0])})
    if form in _DAYS:
        return _valid({ANY: _day(fields, _DAYS[form])})
    if len(fields) != 3 or (marks[0] != marks[1] and not (form == "MNN" and marks[1] == ",")):
        return {}
    if form == "YNN":
        return _valid({ANY: _day(fields, "ymd")})
    if len(str(tokens[2])) == 1:
        return {}
    orders = {
        "NNY": {"dmy": "dmy", "mdy": "mdy"},
        "NNN": {"dmy": "dmy", "mdy": "mdy"} | ({"ymd": "ymd"} if len(str(tokens[0])) == 2 else {}),
        "NMN": {"dmy": "dmy", "mdy": "dmy"} | ({"ymd": "ymd"} if len(str(tokens[0])) == 2 else {}),
        "MNN": {ANY: "mdy"},
    }
    return _valid({convention: _day(fields, order) for convention, order in orders.get(form, {}).items()})


def _digits(text: str) -> Readings:
    if len(text) == 4:
        return _valid({ANY: _months(int(text), 1, 12)})
    if len(text) == 5 and int(text) in _SERIALS:
        return {ANY: Span(_SERIAL_ZERO + int(text), _SERIAL_ZERO + int(text), trait="serial")}
    if len(text) == 6:
        return _valid({ANY: _months(int(text[:4]), int(text[4:]))})
    if len(text) in (8, 14) and (day := _day([int(text[:4]), int(text[4:6]), int(text[6:8])], "ymd", short=False)):
        return {ANY: day}
    if len(text) in (7, 8):
        fields = [int(text[:-6]), int(text[-6:-4]), int(text[-4:])]
        return _valid({order: _day(fields, order, short=False) for order in ("dmy", "mdy")})
    return {}


def _range(text: str, fiscal_start: int | None) -> Readings:
    for mark in _RANGE_MARK.finditer(text):
        starts, ends = (_single(side.strip(), fiscal_start) for side in (text[: mark.start()], text[mark.end() :]))
        pairs = {
            convention: (starts.get(convention, starts.get(ANY)), ends.get(convention, ends.get(ANY)))
            for convention in {*starts, *ends} - {ANY} or {ANY}
        }
        if found := _valid({convention: _joined(*pair) for convention, pair in pairs.items()}):
            return found
    tokens = re.findall(r"\d+|[^\W\d]+", text.replace(" to ", "-"))
    order = _RANGES.get(_form(tokens))
    if order is None or not _RANGE_MARK.search(text):
        return {}
    at = {field: MONTHS.get(token) or int(token) for field, token in zip(order, tokens, strict=True)}
    last_month = at.get("M", at["m"])
    wraps = last_month < at["m"]
    year = at["y"] - (wraps and order.endswith("y"))
    if "d" not in at:
        return _valid({ANY: _joined(_months(year, at["m"]), _months(year + wraps, last_month))})
    start, end = _day([year, at["m"], at["d"]], "ymd"), _day([year + wraps, last_month, at["D"]], "ymd")
    return _valid({ANY: _joined(start, end)})


def _joined(start: Span | None, end: Span | None) -> Span | None:
    if not start or not end or start.first > end.first or "serial" in (start.trait, end.trait):
        return None
    first, after = datetime.date.fromordinal(start.first), datetime.date.fromordinal(end.last + 1)
    months = 12 * (after.year - first.year) + after.month - first.month if first.day == after.day == 1 else 0
    return Span(start.first, end.last, months, start.fiscal, "range")


def _fiscal_or_plain(text: str, fiscal_start: int | None, short: bool) -> Span | None:
    match = _YEAR.fullmatch(text.strip(" ,.:/_-"))
    if not match:
        return None
    prefix, first, second, suffix = match.groups()
    if len(first) == 2 and not (short or prefix or (second and "/" in text)):
        return None
    year = _full_year(int(first)) if len(first) == 2 else int(first)
    if second and int(second) != (year + 1) % 10 ** len(second):
        return None
    fiscal = "/" if second else "FY" if suffix or (prefix or "").startswith("f") else ""
    month = (fiscal_start or 1) if fiscal else 1
    # FY2020 is the year that ends in 2020.
    span = _months(year - (fiscal == "FY" and month > 1), month, 12)
    return span and span._replace(fiscal=fiscal, trait="short year" if len(first) == 2 else "")


def _within(year: Span, offset: int, months: int) -> Span | None:
    first = datetime.date.fromordinal(year.first)
    years, month = divmod(first.month - 1 + offset, 12)
    span = _months(first.year + years, month + 1, months)
    return span and span._replace(fiscal=year.fiscal, trait=year.trait)


def _months(year: int, month: int, count: int = 1) -> Span | None:
    if not (limits.FIRST_YEAR <= year <= limits.LAST_YEAR and 1 <= month <= 12):
        return None
    years, after = divmod(month - 1 + count, 12)
    first, following = datetime.date(year, month, 1), datetime.date(year + years, after + 1, 1)
    return Span(first.toordinal(), following.toordinal() - 1, count)


def _day(fields: list[int], order: str, short: bool = True) -> Span | None:
    year, month, day = (fields[order.index(field)] for field in "ymd")
    trait = "short year" if short and year < 100 else ""
    year = _full_year(year) if trait else year
    if not _months(year, month) or not 1 <= day <= calendar.monthrange(year, month)[1]:
        return None
    ordinal = datetime.date(year, month, day).toordinal()
    return Span(ordinal, ordinal, trait=trait)


def _thursday(year: int, week: int) -> Span | None:
    """An ISO week belongs to the year of its Thursday."""
    if not _months(year, 1) or not 1 <= week <= datetime.date(year, 12, 28).isocalendar().week:
        return None
    ordinal = datetime.date.fromisocalendar(year, week, 4).toordinal()
    return Span(ordinal, ordinal)


def _full_year(short: int) -> int:
    # A fixed pivot, so that a file reads the same on any day.
    return short + (2000 if short < 50 else 1900)


def _form(tokens: list[str]) -> str:
    digits = {1: "N", 2: "N", 4: "Y"}
    return "".join(
        "M" if token in MONTHS else digits.get(len(token), "?") if token.isdecimal() and token[:3] != "000" else "?"
        for token in tokens
    )


def _valid(readings: dict[str, Span | None]) -> Readings:
    return {convention: span for convention, span in readings.items() if span}
