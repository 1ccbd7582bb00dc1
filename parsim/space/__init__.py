"""The variants of a model: from `[[scenario]]`, a sheet, `[sweep]` and `[allocate]`."""
