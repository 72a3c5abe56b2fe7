"""Works a plan with whole trucks, random delays and a dispatcher.

simulation.py is the entry. layout.py turns the plan into records, and penalties.py and
last_loads.py prepare the dispatcher's decisions. batches.py runs the kernels, and summary.py makes
figures of the runs.
"""
