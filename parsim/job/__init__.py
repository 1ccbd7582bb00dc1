"""Reading a job, from TOML, a dict or typed objects, into checked and frozen specs."""
