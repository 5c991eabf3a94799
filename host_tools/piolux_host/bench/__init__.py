"""The measurements behind `make bench`.

A module here adds rows with `ROWS: dict[str, Callable[[], list[Row]]]`. Each key names a group of rows that is
measured together. Every emulated board pays silicon's costs, and a group that raises UserError is skipped.
"""

Row = tuple[str, str, str, bool]  # What, target, measured, met.
