"""Methods and peers side by side. Run it as `python -m benchmarks`.

A suite (suites/) names the mines (mines/, generator.py), methods and seeds to run, and its
targets. measuring/ solves what is not saved yet, and reporting/ turns the saved runs into tables.
A peer is a general MILP solver, given pitplan's own model.
"""

from hybrid.runtime.namesakes import SOLVERS, claim

claim(*SOLVERS)
