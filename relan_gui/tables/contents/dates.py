"""Dates in the spellings of loggers and spreadsheets. The order of day and month is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from relan_gui.errors import InputError

# The start of each month's name in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    ("jan", "jän", "ene", "gen"),
    ("feb", "fév", "fev"),
    ("mar", "mär", "mrz", "maa", "mrt"),
    ("apr", "avr", "abr"),
    ("may", "mai", "mag", "mei"),
    ("jun", "juin", "giu"),
    ("jul", "juil", "lug"),
    ("aug", "aoû", "aou", "ago"),
    ("sep", "set"),
    ("oct", "okt", "out", "ott"),
    ("nov",),
    ("dec", "dez", "déc", "dic"),
)
_TIME = re.compile(
    r"(?:t|_|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _:-]?(\d\d):?(\d\d)?(\d\d)?z?)?(?:\.0+)?")
_WITH_HOUR = re.compile(r"(\d{4})[-/.](\d\d)[-/.](\d\d)[-t _:](\d\d)(?:[-:]?(\d\d))?(?:[-:]?(\d\d))?[zh]?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/]|\. ?(?=\d+\.)|年)(\d{1,2})(?:(?:[-/]|\. ?|月)(\d{1,2})[.日]?|月)?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_MONTH_YEAR = re.compile(r"(\d{1,2})[-/](\d{4})")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_STEP_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def _split_time(text: str) -> tuple[str, timedelta]:
    """The date part and the time of day. A time zone is dropped: the clock is read as written."""
    text = " ".join(text.casefold().split())
    match = _TIME.search(text)
    if match is None:
        return text, timedelta()
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if hour > 24 or minute > 59 or second > 60:
        return text, timedelta()
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    return text[: match.start()], timedelta(hours=hour, minutes=minute, seconds=second)


def full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    if len(digits) != 2:
        raise ValueError(digits)
    year = 2000 + int(digits)
    return year if year <= datetime.now().year else year - 100  # Measurements lie in the past.


def month_number(word: str) -> int:
    (month,) = (number for number, starts in enumerate(_MONTHS, 1) if word.casefold().startswith(starts))
    return month


def time_of_day(text: str) -> int:
    """Seconds since midnight. Raises ValueError for anything but a time."""
    rest, time = _split_time(f"0 {text}")
    if rest != "0":
        raise ValueError(text)
    return int(time.total_seconds())


def _named_month(text: str) -> datetime:
    text = _FILLER.sub("", _WEEKDAY.sub("", text))
    (word,) = re.findall(r"[^\W\d]+", text)
    month = month_number(word)
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return datetime(int(numbers[0]), month, 1)
    day, year = numbers[::-1] if numbers and len(numbers[0]) == 4 else numbers
    return datetime(full_year(year), month, int(day))


def _day(text: str, day_first: bool) -> datetime:
    if match := _YEAR_FIRST.fullmatch(text):
        # 1913-00-00 and 1921-06-00 are known only to the year and the month.
        unknown = match[3] == "00"
        return datetime(int(match[1]), int(match[2]) or int(unknown), 1 if unknown else int(match[3] or 1))
    if match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        return datetime(full_year(match[4]), int(month), int(day))
    if match := _MONTH_YEAR.fullmatch(text):
        return datetime(int(match[2]), int(match[1]), 1)
    if match := _COMPACT.fullmatch(text) or _WITH_HOUR.fullmatch(text):
        year, month, day_number, hour, minute, second = (int(part or 0) for part in match.groups())
        if hour == 24 and not minute and not second:
            return datetime(year, month, day_number) + timedelta(days=1)
        return datetime(year, month, day_number, hour, minute, second)
    if re.fullmatch(r"[12]\d{3}", text):
        return datetime(int(text), 1, 1)
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    return _named_month(text)


def parse_date(text: str, day_first: bool) -> datetime:
    day, time = _split_time(text)
    try:
        return _day(day, day_first) + time
    except (ValueError, OverflowError):
        order = f" with the {'day' if day_first else 'month'} first" if _YEAR_LAST.fullmatch(day) else ""
        raise InputError(f"'{text[:40]}' is not a date{order}. Write it as 2024-12-31.") from None


def counted_from(unit: str) -> tuple[datetime, int] | None:
    """The origin and the seconds in a step, from a unit such as "hours since 1900-01-01"."""
    if match := re.fullmatch(r"(second|minute|hour|day)s? since (\d{4}-.+)", unit, re.IGNORECASE):
        with suppress(InputError):
            return parse_date(match[2], True), _STEP_SECONDS[match[1].casefold()]
    return None


def looks_like_date(text: str) -> bool:
    for day_first in (True, False):
        try:
            parse_date(text, day_first)
        except InputError:
            continue
        return True
    return False


def day_comes_first(texts: Iterable[str]) -> bool:
    """The order that a column of dates shows. Dates with points (31.12.2024) have the day first by custom."""
    doubtful = ""
    for text in texts:
        if match := _YEAR_LAST.fullmatch(_split_time(text)[0]):
            first, second = int(match[1]), int(match[3])
            if max(first, second) > 12:
                return first > 12
            if first != second and match[2] != ".":
                doubtful = doubtful or text
    if doubtful:
        raise InputError(
            f"'{doubtful}' is ambiguous: no date in the column shows whether the day or the month comes first. "
            "Say which (--day-first or --month-first), or write the dates as 2024-12-31."
        )
    return True
