"""Runs the methods, and keeps what they did."""
