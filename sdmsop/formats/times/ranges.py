"""From one moment to another: a shared AM or PM, and a night between them."""

import re

from sdmsop.formats.times.moments import CLOCK, DAY, HOUR, NOON, Moment, shown, with_iso_dates

DASH = r" ?(?:[-\u2010-\u2015\u2212~]|\b(?:to|until|till|bis)\b) ?"
_LIST = re.compile(r" ?(?:[,;/&|\n]|\b(?:and|or|und)\b) ?")
# The dashes in a date, and before a zone, part no range.
_OWN_DASH = re.compile(
    r"\d{4}-\d\d-\d\d(?:t\d\d:\d\d(?::\d\d(?:\.\d+)?-(?=\d\d:?\d\d(?!:)))?)?|\d\d?/\d\d?/\d{2,4}"
)
_HIDE, _SHOW = str.maketrans("-/", "\0\1"), str.maketrans("\0\1", "-/")
# A longer night is more likely a slip, or a closing in the afternoon.
_LONGEST_NIGHT = 18 * HOUR
_SMALL_HOURS = 7 * HOUR


def ranges_in(text: str) -> list[tuple[str, str]] | None:
    """Either end of each may be empty. None if the text is no list of ranges."""
    text = _OWN_DASH.sub(lambda found: found[0].translate(_HIDE), with_iso_dates(text[:2000]))
    text = re.sub(
        r"^(?:before|by)\b ?", "-", re.sub(r"^(?:from|after|ab) ([^-]*\d)$", r"\1-", text)
    )
    text = re.sub(r"^(?:from|between|von) ", "", re.sub(r"/(?=\d{4}\0)", "-", text))
    for pieces in (filter(None, _LIST.split(text)), [text]):
        pairs = [re.split(DASH, piece) for piece in pieces]
        if pairs and all(len(pair) == 2 for pair in pairs):
            return [(a.translate(_SHOW).strip(), b.translate(_SHOW).strip()) for a, b in pairs]
    return None


def paired(one: Moment, other: Moment) -> tuple[Moment, Moment]:
    """A time of day that ends a range gets the unit of its beginning. Raises ValueError."""
    if other.unit != CLOCK:
        return one, other
    if other.half and one.may_be_pm:
        alike = one.seconds % NOON + NOON * (other.half == "p")
        one = one._replace(seconds=alike if alike <= other.seconds else (alike + NOON) % DAY)
    begin, end = one.seconds % DAY, other.seconds
    if one.half and other.may_be_pm:
        end = begin + ((end - begin) % NOON or NOON)
    elif end < begin or not end:
        end += DAY
        if not other.half and other.seconds:
            _require_night(begin, other)
    is_later_day = one.unit == CLOCK and other.seconds >= DAY
    seconds = end if is_later_day else one.seconds - begin + end
    return one, other._replace(seconds=seconds, unit=one.unit)


def _require_night(begin: float, other: Moment) -> None:
    end, is_long = other.seconds, other.seconds + DAY - begin > _LONGEST_NIGHT
    if end < NOON and begin < end + NOON and (is_long or other.may_be_pm):
        raise ValueError(
            f"it may end in the afternoon or the next morning: write {shown(end + NOON)} or "
            f"{shown(end)} AM"
        )
    if is_long:
        raise ValueError(f"it ends before it begins: for the next day, write {shown(end)} +1")


def require_clear(one: Moment, other: Moment, has_reason: bool) -> None:
    """Small hours are doubtful beside times with AM or PM, and after a later range."""
    if has_reason and one.may_be_pm and not other.half and one.seconds < _SMALL_HOURS:
        night, afternoon = shown(one.seconds), shown(one.seconds + NOON)
        raise ValueError(f"it may be AM or PM: write {night} or {afternoon}")
