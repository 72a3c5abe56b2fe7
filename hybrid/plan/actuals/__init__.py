"""Tables of hauls: the actuals of worked shifts, and plans whose trips were edited.

`hauls` reads such a table into rows. `columns` makes sense of what else it holds, such as dates,
units and totals. `shifts` sorts the rows into worked shifts, by which `advance` moves the mine on.
"""
