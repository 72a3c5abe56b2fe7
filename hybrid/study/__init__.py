"""Studies made of many solves: the grid of scenarios, and the trade-offs between goals."""

from hybrid.runtime.namesakes import SOLVERS, claim

claim(*SOLVERS)  # the command and its workers begin here, and not at a public name
