"""Event graphs and activity scanning, on one calendar. Nothing here imports Numba or Arrow."""
