"""Reading a `factory` model: written out, or from a data set."""
