"""Counter-based random streams, and draws from them by inversion."""
