"""Turns saved runs into scores, tables and a plot."""
