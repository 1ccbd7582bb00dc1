"""The variants of a model: from `[[scenario]]`, a sheet, `[sweep]`, `[allocate]`, `[vary]` and
`[[option]]`.

- A `Design` is a value: what it sets of a model's keys.
- `Designs` are named designs in order, held column by column.
- A `Space` is every design that a job's sources span. It lists them, or gives the one at a
  `Point`, which has a value for each `Variable`.
- `Scenarios` are a model at some `Designs`. A kind of model has its own, or uses `plain`'s.

Nothing here imports a model. It knows one by its `ScenarioKeys`.
"""
