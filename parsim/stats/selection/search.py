"""The size of the search for a first champion. Nothing here is slow to import."""

SEARCH_COST = 12
"""The observations of each design that is searched, on average."""
_SEARCHED, _SEARCHED_SHARE = 2048, 16


def searched(count: int) -> int:
    """Return how many designs are searched: all, or a share of very many."""
    return min(count, max(_SEARCHED, count // _SEARCHED_SHARE))
