"""One long run of a line, on either engine."""
