"""The problem as arrays, its relaxations and proofs, and MILP solvers. Internal to pitplan."""
