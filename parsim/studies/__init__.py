"""The questions that parsim answers. Each joins a model, the statistics, a pool and a store."""
