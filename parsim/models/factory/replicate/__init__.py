"""Replications of factories, and pilot runs of them."""
