"""The key `trace`, which several studies share.

`keys` reads it, `terms` says what a model is asked for, and `procedure` gathers the tables.
"""
