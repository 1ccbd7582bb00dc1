"""What each change of a line is worth, from one run on the recursion.

Each departure is set by one of three: the job's arrival, the machine's last departure, or room in
the next buffer. Those causes, followed back, are the run's critical path. The share of its time
that a station's work or repairs take is the elasticity of throughput to them (infinitesimal
perturbation analysis: Ho, Eyler and Chien, 1979).

Start with `run`. It keeps a window of the recursion's steps in a `record`, which `trace` reads.
The `pricer` serves the sensitivity study. It adds `differences`, which run in `lanes`, and turns
both into `estimates`.
"""
