"""A model and a study, each added to parsim by one file. The architecture page points here."""
