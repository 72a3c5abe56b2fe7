"""The numerical tolerances of the solvers, the timetables and the simulator.

The kernels compile these in, so a change here compiles them all again. Some figures stand
elsewhere:
- The checker's (hybrid/plan/checker.py), which must share nothing with the solvers.
- Those of the search of schedules and of its models (heuristics/schedule, hybrid/search/schedule,
  exact/model/horizon.py, exact/milp/flows.py), which stand beside the costs and rows they apply to.
- How closely a user's figures must agree, and when a last load or a pile's grade is off only by
  rounding, in hybrid/io, hybrid/mine and hybrid/plan. Each stands with its rule about data.
- Limits on effort, the gains that are worth more of it, weights that steer a search or the
  dispatcher, and what a report rounds or calls near. No plan's validity or proof rests on those.
"""

# A value this close below the edge of a level counts as on the edge, so in the upper level. Round
# data puts values exactly on edges, and floating-point noise must not decide their level.
LEVEL_EDGE = 1e-6

# A reported bound stands this far inside its level, so that anyone's rounding agrees on the level.
BOUND_NUDGE = 1e-9

# Tonnes or minutes by which a plan may overstep a rule: half of what the checker forgives.
RULE_SLACK = 5e-7

# A blend that is off its band by less than this share of itself is in the band, but for rounding.
BAND_SHARE = 1e-9

# A MILP solver's tightest tolerance on rows and on whole numbers, and CBC's usual one on rows.
STRICT_SOLVER = 1e-9
CBC_FEASIBILITY = 1e-7

# CBC looks only for points that beat its incumbent by this much, so its bound is that much lower.
CBC_CUTOFF_STEP = 1e-4

# A solve whose objective is a level stops at this gap: under 1, so no better level is left. Its
# bound may stand above a level by the noise and still not rule that level out.
LEVEL_GAP = 0.9
LEVEL_NOISE = 0.01

# Tonnes by which a model stays clear of a level's edge when a solver keeps stepping over it.
EDGE_MARGIN = 2e-4

# Tonnes or minutes that must be lacking before counting alone calls a shift infeasible. It is well
# above what a plan can gain by overstepping every rule by its slack.
SURE_SHORTAGE = 1e-3

# A bound or a certificate gives up this share of its terms' magnitudes, for rounding in their sum.
# These two alone bear on the validity of a proof. The ones below them only steer the search.
ROUNDING_SHARE = 1e-12
# A bound that a certificate puts on a whole number is widened by this before it is rounded.
WHOLE_GUARD = 1e-6

# Whole numbers below this are exact in floating point, with a factor of two to spare.
EXACT_BELOW = 2.0**52
HALF_EXACT = 2.0**26  # and so is the product of two below this

# In rows scaled to a largest coefficient of 1:
FEASIBLE = 1e-9  # a violation that the simplex method ignores
PIVOT = 1e-9  # the smallest pivot
DUAL_SLACK = 1e-8  # a reduced cost of the wrong sign that buys a larger pivot
PRIMAL_SLACK = FEASIBLE * 1e-2  # and a value below zero that does so in the primal method
PERTURBATION = 1e-7  # added to costs or limits, so that ties do not make the simplex method cycle
INTERIOR = 2e-5  # added to each limit, so that even a flat polytope has a centre
CURVATURE_SHARE = 1e-13  # the least share of a diagonal entry that survives a factorisation

SAME_TONNES = 1e-3  # two tonnages this near are the same delivery
IMPROVEMENT = 1e-6  # the least gain that counts, in a goal's own unit
COLUMN_GAIN = IMPROVEMENT * 10  # and the least for which column generation takes a new column
BLEND_DIGITS = 7  # decimals of a tonne, to which two fixed blends are compared
TIE_DIGITS = 3  # decimals to which two nodes' LP bounds are compared, for their order

# Shares of a value that a local search must gain: of an assignment's LP bound, of the trips'
# violation, and of any goal over several passes of the search by groups.
ASSIGNMENT_GAIN = 1e-4
SCORE_GAIN = 1e-6
SETTLED = 1e-3

CENTRED = 1.0  # the squared Newton decrement at which a point will do as the analytic centre
SIZE_REDUCED = 0.51  # LLL's bound on a Gram-Schmidt coefficient: over 1/2, or rounding could cycle
SAME_CHANCE = 1e-4  # the change in any chance at which the dispatcher's value iteration ends

# A value in a solver's solution file counts as whole within this: ten times the loosest default.
WHOLE_IN_FILE = 1e-4

# A coefficient below this is rounding noise, as when an assay equals its target.
NOISE_PER_TRIP = 1e-11

# The granularities that round data may give a goal. A finer one is lost in a solver's tolerance.
GRANULARITIES_T = (1e-2, 1e-3, 1e-4)

# A MILP solver sees a leaf's scaled rows this much wider, so that its own tolerances lose no plan.
REFORMULATION_SLACK = 1e-6
# It sees no coefficient below this. A row is widened by all that those left out could add.
LEAST_COEFFICIENT = 1e-7
# It is also widened by this share of its products' terms: the worst rounding in a sum of 200.
PRODUCT_ERROR = 3e-14
