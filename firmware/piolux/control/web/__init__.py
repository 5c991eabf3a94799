"""The JSON interface, and the HTTP server that offers it. The console's `json` command offers it over USB.

A reply is an iterator of small texts, so that no reply has to fit in the heap whole.
"""


class Refusal(Exception):
    """Its `args` are the HTTP status and the cause."""
