"""The heuristic for one shift: GRASP and variable neighbourhood search (VNS), on two levels.

search.py runs one stage: placing.py proposes where the excavators stand, and trips.py looks for
whole trips for the best proposals. A mine with many excavators first gets a plan by decomposition
(groups.py, regrouping.py and rounding.py). greedy.py gives quick plans with no LP.
"""
