"""The `select` study: the best scenario of any model, by one metric."""
