"""The clock time at which a recording starts, as the formats spell it."""

from datetime import date, datetime, time

_EDF_FIRST_YEAR = 1985  # EDF+ also gives 1 January of this year for a date that it withholds


def wfdb_start(words: list[str]) -> datetime | time | None:
    """From the words that follow the length in a header: 13:05:00.250 and 25/4/2021."""
    clock, day = [*words, "", ""][:2]
    return _joined(_parsed(day, "%d/%m/%Y"), _parsed(clock, "%H:%M:%S", "%H:%M:%S.%f"))


def edf_start(field: str) -> datetime | time | None:
    """From the header's 16 letters dd.mm.yyhh.mm.ss."""
    day = _parsed(field[:8], "%d.%m.%y")
    if day and day.year < _EDF_FIRST_YEAR:
        day = day.replace(year=day.year + 100)
    withheld = day and day.date() == date(_EDF_FIRST_YEAR, 1, 1)
    return _joined(None if withheld else day, _parsed(field[8:], "%H.%M.%S", "%H:%M:%S"))


def known_start(start: datetime | time | None) -> datetime | time | None:
    """Midnight sharp is what programs write for a time that they do not know."""
    clock = start.time() if isinstance(start, datetime) else start
    return None if clock == time() else start


def _parsed(text: str, *forms: str) -> datetime | None:
    for form in forms:
        try:
            return datetime.strptime(text, form)
        except ValueError:
            continue
    return None


def _joined(day: datetime | None, clock: datetime | None) -> datetime | time | None:
    if clock is None:
        return None
    return known_start(datetime.combine(day, clock.time()) if day else clock.time())
