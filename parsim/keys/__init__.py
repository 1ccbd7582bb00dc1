"""How a job's keys are declared, and how their values are read."""
