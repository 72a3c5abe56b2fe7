"""What a plan amounts to, what limits its goals, and why a shift has no plan."""
