"""The recursion engine, for any line.

With c machines at station j, and B waiting places after it, its k-th start, completion and
departure are

    S(j, k) = max(D(j - 1, k), D(j, k - c))
    C(j, k) = the k-th earliest of its completions
    D(j, k) = max(C(j, k), D(j + 1, k - B - the machines at j + 1))

There is no calendar of events. A **step** starts one job at each station, and lets one leave. The
k-th completion is known only after k + c - 1 starts, so a station keeps c - 1 jobs pending, and
those after it run that many jobs behind. The line starts with phantoms in their place, which take
no time and are not counted. In steps, every station then looks 1 back at its own departures, and
B + 1 back at those of the next station.

A transit or a tool change adds to these: see `handovers`.

Times are whole ticks, relative to a clock that the caller keeps.

Start with `path`, whose steps a `runner` takes. `chunks.advance` is the loop: it draws from
`streams` into the memory of `layout`, adds the repairs of `failures`, `ageing` and `wear`, takes
the `steps`, and adds to the `tallies`.
"""
