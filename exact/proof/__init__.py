"""Lower bounds and proofs of optimality: the root LP, and branch and bound down to whole trips.

With the excavators placed, the LP bound is close. But the earlier goals' ceilings leave only a
sliver of a polytope, hundredths of a tonne thick, while one trip moves tens of tonnes. Branching on
one haul hardly cuts it. So it is treated as a lattice problem (exact/kernels/tree.py).

Why a proof can be trusted:
- Nothing is pruned on an LP's word. Its multipliers are applied to the original rows, and the
  resulting bound must hold with a margin for rounding. An inaccurate LP can slow a proof, but not
  make it false.
- A lattice basis and its inverse are kept in whole numbers, small enough for every sum to be exact.
  So every plan has whole coordinates in it, however poor the reduction is.
- A search that is paused or stopped closes nothing.

A MILP solver's bound is the exception. It rests on that solver's tolerances, so it carries the
solver's name, and a plan below it cancels it.
"""
