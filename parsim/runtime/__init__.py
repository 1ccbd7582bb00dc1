"""Pools that run tasks: in this process, or on long-lived Ray actors."""
