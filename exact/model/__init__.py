"""The problem as arrays, how plans are compared, and the stages of its solving.

Read in this order: terms (a row of a goal), problem (the mine as arrays), levels (how two plans
compare), ledger (the best plans and bounds), stage (one goal's optimization problem). The others
tighten the model (loads, limits), assign excavators (matching) or list what all that assumes.
"""
