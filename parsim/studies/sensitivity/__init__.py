"""The `sensitivity` study: what each time, count and option of a model is worth."""
