"""GRASP and VNS for one shift."""
