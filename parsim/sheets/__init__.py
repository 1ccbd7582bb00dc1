"""CSV files and workbooks as people save them, read in one way for every kind of sheet.

`source` opens a file as a `Sheet` of rows. `Table` finds the header and the footer, and gathers the
problems. `numbers`, `times` and `dates` give a cell its type.
The rules are in docs/reference/spreadsheets.md.
"""
