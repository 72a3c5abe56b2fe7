"""Tables of hauls: the actuals of worked shifts, and plans whose trips were edited.

`hauls` reads such a table. `columns` makes sense of its headings, units and totals, and `times` of
its dates. `edited` makes a plan of it. For actuals, `order` finds each row's shift, and `amounts`
its tonnes and its flaws, and `shifts` sums them up.
"""
