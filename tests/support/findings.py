"""The findings of a job, a result or a data set."""


def codes(holder, severity=None):
    """Return their codes, in order: all, or only those of "warning" or "note"."""
    return [found.code for found in holder.findings if severity in (None, found.severity)]


def text_of(holder, code):
    """Return the text of the one finding that has a code."""
    (text,) = (found.text for found in holder.findings if found.code == code)
    return text
