"""Every numerical tolerance of the solvers."""

# A value this close below the edge of a level counts as on the edge, so in the upper level. Round
# data puts values exactly on edges, and floating-point noise must not decide their level.
LEVEL_EDGE = 1e-6

# A reported bound stands this far inside its level, so that anyone's rounding agrees on the level.
BOUND_NUDGE = 1e-9

# Tonnes or minutes by which a plan may overstep a rule: half of what the checker forgives.
RULE_SLACK = 5e-7
