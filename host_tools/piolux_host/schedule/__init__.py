"""The host's part in schedules: time zone names, the coming week, and setting a board's clock."""
