"""The discrete-event engine of a factory: the structs of `layout`, and the kernels over them.

Start with `layout` and `loop`. `statistics` reads the sums out, and the rest is in three parts:

- Python that builds the memory: `build`, `build_groups`, `build_routes`, `samplers` and `arena`.
- The rules, as kernels. A lot goes through `releases`, `routing`, `queues`, `dispatching` and
  `tools`, with `batching` and `setups`. `downtime`, `operators` and `modes` stop a tool.
- What they stand on: the `calendar`, the list of `free` tools, and `chance`.
"""
