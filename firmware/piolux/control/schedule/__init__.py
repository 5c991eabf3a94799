"""Commands by the clock. Only runner.py stays in the heap; it loads the rest for a moment when there is work.

A *moment* counts minutes since 2000-01-01 00:00 UTC, which keeps it a small integer. A *local* time counts
the same way on the wall clock, and a *day* is a local time divided by the minutes of a day.
"""
