"""The report's layout of a plant, and the shift that plays on it.

A model's `floor` says what to draw, and `period` what to play. `frames` samples that from the
trace. `picture` stores it all as JSON, from which `answer` draws with no engine.
"""
