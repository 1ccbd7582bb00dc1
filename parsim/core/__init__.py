"""What every other package shares: tasks, findings, units and plain wording."""
