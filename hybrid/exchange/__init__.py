"""Models and starts for other solvers, and their solutions as plans."""
