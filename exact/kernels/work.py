"""How much a kernel may do in one call. Python sees the clock and Ctrl-C only between calls.

Work is counted in multiply-adds, not in seconds, so that a seed repeats exactly.
"""

# A loop that can be resumed begins no new round after this much: about ten milliseconds.
WORK_PER_CALL = 20_000_000

# A loop that cannot be resumed ends for good after this much. It may then leave a poorer basis or
# an unsolved LP, which costs nodes but never a plan.
MOST_WORK = 20 * WORK_PER_CALL
