"""Studies made of many solves: the grid of scenarios, and the trade-offs between goals."""
