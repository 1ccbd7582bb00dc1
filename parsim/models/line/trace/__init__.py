"""The trace of a plain line, from the recursion's own steps.

`run` starts the line as its replication or its path did, and `steps` keeps the times of the steps
that a window needs. `visits` finds which part and which machine each is of, and `stops` draws its
repairs and tool changes again. Only that has a kernel of its own.
"""
