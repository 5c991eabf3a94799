"""The one exception that means "the user can mend this"."""


class UserError(Exception):
    """Bad input or a missing prerequisite. The command prints the message and exits with status 2."""
