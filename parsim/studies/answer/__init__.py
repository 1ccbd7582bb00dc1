"""What the answers of all models and studies are made from. Nothing here is slow to import.

A `Study` names its `StudyAnswer`, which says what was asked and found. It takes its words, units
and plant figures from the `ModelAnswer` that the `Model` names. Both look at a run through a
`View`, and never at the job, so a stored run has the same answer. Only `check` gives them a job.
"""
