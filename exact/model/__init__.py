"""The problem as arrays, how plans are compared, and the stages of its solving."""
