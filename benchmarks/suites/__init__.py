"""Named sets of measurements, each with its targets."""
