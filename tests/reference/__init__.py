"""Independent simulators and exact theory, which share no code with parsim."""
