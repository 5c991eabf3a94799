"""When the sun rises and sets, by the Astronomical Almanac's short formulas for its position (good to 0.01°)."""

from math import acos, asin, atan2, cos, degrees, radians, sin

from piolux.config.schedule_spec import MINUTES_A_DAY

# The height of the sun's centre in degrees, and whether it is rising (-1) or setting (1). At sunrise its upper
# edge touches the horizon, and dawn is civil twilight. Both allow for refraction as NOAA's formula gives it.
_EVENTS = {"sunrise": (-0.789, -1), "sunset": (-0.789, 1), "dawn": (-6.055, -1), "dusk": (-6.055, 1)}
_NOON = 720
_MINUTES_A_DEGREE = 4
_FOUR_YEARS = 1461  # Days.
_FASTEST_DECLINATION = 0.41  # Degrees a day.
_NEAR_POLE = 89.8
_ROUNDS = 3


def _position(day: int, minute: float) -> tuple[float, float]:
    """The declination in radians, and the minutes by which the sun is ahead of the mean sun."""
    # Whole turns are taken out in integers, because the board's floats have only 24 bits.
    cycles, rest = divmod(day, _FOUR_YEARS)
    days = rest + (minute - _NOON) / MINUTES_A_DAY
    mean_longitude = (280.466 + 0.030_796 * cycles + 0.985_647_36 * days) % 360
    anomaly = radians(357.529 - 0.037_991 * cycles + 0.985_600_28 * days)
    aberration = 0.0057
    longitude = radians(mean_longitude + 1.914 * sin(anomaly) + 0.020 * sin(2 * anomaly) - aberration)
    tilt = radians(23.4393 - 0.000_52 * cycles)
    right_ascension = degrees(atan2(cos(tilt) * sin(longitude), cos(longitude)))
    ahead = (mean_longitude - aberration - right_ascension + 180) % 360 - 180
    return asin(sin(tilt) * sin(longitude)), _MINUTES_A_DEGREE * ahead


def crossing(event: str, day: int, latitude: float, longitude: float) -> tuple[int, int]:
    """The moment of an event around the sun's noon of that day, and 0; or 0 and for how many days it is missing.

    While the sun stays below the event's height, it "sets" at noon and does not rise. While it stays above, it
    "rises" at its lowest and does not set. So the entry that fits the sky still runs. The count of missing days
    is a safe minimum, forwards and backwards.
    """
    height, direction = _EVENTS[event]
    latitude = max(-_NEAR_POLE, min(_NEAR_POLE, latitude))
    north = radians(latitude)
    mean_noon = minute = _NOON - _MINUTES_A_DEGREE * longitude
    for _ in range(_ROUNDS):  # Each takes the sun's position at the time that the last one found.
        declination, ahead = _position(day, minute)
        cosine = (sin(radians(height)) - sin(north) * sin(declination)) / (cos(north) * cos(declination))
        hour_angle = degrees(acos(max(-1, min(1, cosine))))
        minute = mean_noon - ahead + direction * _MINUTES_A_DEGREE * hour_angle
    if cosine * direction >= -1:
        return day * MINUTES_A_DAY + round(minute), 0
    highest = 90 - abs(latitude - degrees(declination))
    lowest = abs(latitude + degrees(declination)) - 90
    return 0, max(1, int(max(height - highest, lowest - height) / _FASTEST_DECLINATION))
