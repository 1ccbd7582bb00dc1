"""The `curve` study: cycle time against throughput."""
