"""Faults that the user can mend. The command prints them without a traceback."""


class UserError(Exception):
    pass
