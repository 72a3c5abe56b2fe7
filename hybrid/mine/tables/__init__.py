"""From the files that planners keep to a `Mine`, and back.

People's tables have titles, notes, totals, their own words and their own decimal mark. The reader
takes all that, but never guesses in silence: what it had to assume is a warning, and what it cannot
settle is a fault. Faults are gathered, so that one run names them all, each by file, row and
column.

`read_mine` (hybrid/mine/files.py) goes through these steps:

1. formats          reads a folder's CSV files, or a workbook's sheets, as grids of cells
2. source           decides which grid is which table, and warns of those that are left over
3. sheet            finds a grid's header, its columns and its rows: an `InputSheet`
   cycles           does so for a matrix of cycle times, and later judges the times
   block_model      finds the places of blocks, and adds the columns that an export lacks
   roads            tells roads and speeds from an older mine's notes, and refuses other units
   maintenance      finds the names and times of a calendar with dates
4. headings         settles the headings that are uncertain, misspelt or unknown
   quality_columns  tells the materials' grades and size shares from their notes
   dated_notes      warns of dates beside a calendar's shifts that are not read
5. numbers          reads the cells; the dates are left to hybrid/mine/moments.py
6. reader           drives steps 4 and 5, makes the `Mine`, and traces its faults to their cells

vocabulary lists the trade's words in three languages, and lookup finds a heading among them.
single_table reads a table that is no part of a mine, such as the hauls of a shift. For the way
back, writer turns a mine into rows, and template makes a workbook of them.

No file here needs to know of a new column: see hybrid/mine/schema.py.
"""
