"""From a plant's spec to the memory that the kernels run in. Start with `memory`."""
