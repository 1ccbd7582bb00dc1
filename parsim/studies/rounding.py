"""Lengths and counts that parsim chooses, as a person would type them."""


def rounded(value: float, digits: int = 2) -> float:
    """Round to so many significant digits."""
    return float(f"{value:.{digits}g}")


def power_of_two_under(count: int) -> int:
    """Return the greatest power of two that is at most a count, or 1 for a count of 0."""
    return 1 << max(0, count.bit_length() - 1)
