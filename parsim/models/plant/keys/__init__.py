"""The keys that a line and a factory spell alike, and how they become parts of a `PlantSpec`."""
