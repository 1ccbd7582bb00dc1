"""How many cores this process may use."""

import os

_SLURM = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")


def usable_cores() -> int:
    """Return the least of the CPU affinity, the container's quota and the Slurm allocation."""
    import loky  # It takes 20 ms, and a short run does not ask.

    allocated = [int(text) for name in _SLURM if (text := os.environ.get(name, "")).isdecimal()]
    return max(1, min([int(loky.cpu_count()), *allocated]))
