"""Intervals, and checks on whether they can be trusted."""
