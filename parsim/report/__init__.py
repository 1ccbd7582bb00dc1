"""An answer as a `document`, its renderers `text` and `page`, and the tools that draw its charts.

Nothing here knows a kind of model or study: see `studies.answer`.
"""
