"""What a bound rests on.

pitplan checks these three itself, and they stand from the simplest argument up. Any other witness
is the name of a MILP solver, whose word is taken on trust.
"""

TRIVIAL, LP, LATTICE = OWN_WITNESSES = ("trivial", "lp", "lattice")
