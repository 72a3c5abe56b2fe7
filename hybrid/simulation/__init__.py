"""Works a plan with random delays and a dispatcher."""
