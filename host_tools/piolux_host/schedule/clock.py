"""Giving a board this computer's time."""

from datetime import UTC, datetime, timedelta


def time_command(now: datetime | None = None) -> str:
    """The console line that sets the clock. Ignore its reply: firmware from before schedules refuses it."""
    rounded = (now or datetime.now(UTC)) + timedelta(seconds=0.5)
    return f"time {rounded.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
