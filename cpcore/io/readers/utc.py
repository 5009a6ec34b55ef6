"""Convert UTC to GPS time, which has no leap seconds."""

import re
from datetime import UTC, datetime

_EPOCH = datetime(1980, 1, 6, tzinfo=UTC)
_TAI_AHEAD_OF_GPS_S = 19


def gps_seconds(text: str) -> float:
    """Return the GPS time of an ISO 8601 time, which is in UTC unless it names a zone.

    Other text, or a time before GPS time began in 1980, raises a ValueError.
    """
    import erfa

    # Python knows no second 60, so a leap second is read as the one before it, plus one.
    plain, leap = re.subn(r"(?<=\d\d:\d\d:)60", "59", text.strip().removesuffix(" UTC"), count=1)
    time = datetime.fromisoformat(plain)
    time = time if time.tzinfo else time.replace(tzinfo=UTC)
    if time < _EPOCH:
        raise ValueError(f"{text} is before GPS time began.")
    steps = erfa.leap_seconds.get()
    ahead = max(s for year, month, s in steps if datetime(year, month, 1, tzinfo=UTC) <= time)
    return (time - _EPOCH).total_seconds() + float(ahead) - _TAI_AHEAD_OF_GPS_S + leap
