"""The errors that parsim reports to its user without a traceback."""


class ParsimError(Exception):
    """A run failed. The command line exits with 1."""


class InputError(ParsimError, ValueError):
    """A job, an option or a directory is at fault. The command line exits with 2."""
