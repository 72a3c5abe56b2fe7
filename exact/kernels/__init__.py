"""The compiled kernels of bounds and proofs. They allocate nothing: callers pass the arrays.

The LP of an assignment is in pricing.py and relaxation.py, and the enumeration of fronts in
front_sets.py. The search for whole trips is tree.py, on simplex.py, shape.py, lattice.py and
planes.py. windows.py serves the kernels of other packages. The other files are about compiling.
"""
