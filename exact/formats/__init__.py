"""The files of MILP solvers: models and starts to write, and solutions to read."""
