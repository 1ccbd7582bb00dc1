"""Result tables, and the run directory that stores them."""
