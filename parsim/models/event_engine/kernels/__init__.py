"""The rules of the event engine, as kernels over the structs of `layout`.

Start with `layout` and `loop`. `statistics` and `standstill` read the state out, and `trace`
keeps a log if one is wanted.

- A lot goes through `releases`, `routing`, `buffers`, `queues`, `dispatching`, `tools` and `exits`,
  with `batching` and `setups`. It gets components and pallets from `stores`, through `supplies`.
- `downtime`, `timetables`, `operators` and `modes` stop a tool.
- They stand on the `calendar`, `marks`, `heaps`, the list of `free` tools, `chance` and `streams`.
"""
