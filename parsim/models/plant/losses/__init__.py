"""Where a plant's hours go, and what to fix first.

An engine measures each station's time, `work` says what its busy time was for, and `table` makes
rows of both. `fixes` lists the plant without each loss, and `gains` runs those. `answer` words and
draws it all.
"""
