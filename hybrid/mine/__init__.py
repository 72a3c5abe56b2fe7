"""The mine: its tables, what makes it valid, and its files.

schema          a class for each table and a field for each column; columns.py has the means
model           `Mine`, which is valid by construction, and what follows from its tables
blocks          which blocks cover each other, lie side by side, or need an open face
neighbours      finds those from their places
survey          what the rules and warnings ask about places
calendar        when shifts begin, and what outages, blasts and quotas mean in shifts
moments         reads the columns of dates, and has their rules; dates.py reads the cells
rules           the faults that refuse a mine; quality_rules.py has those on grades and sizes
faults          a fault as data, and as a line of text
warnings        what is valid but probably not meant; routes.py finds the rows without effect
doubts          the warnings that are about one cell
names           when two spellings are one name
qualities       a quality's unit, and ratios of grades
measures        how a blend is measured against a target
files           `read_mine` and `write_mine`, on top of tables/
example         the built-in mines
"""
