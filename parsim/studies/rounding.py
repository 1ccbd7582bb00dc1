"""Lengths and counts that parsim chooses, as a person would type them."""


def rounded(value: float, digits: int = 2) -> float:
    """Round to so many significant digits."""
    return float(f"{value:.{digits}g}")
