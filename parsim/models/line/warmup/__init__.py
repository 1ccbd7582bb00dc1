"""The warm-up of a line's replications, found by pilot runs."""
