"""The plan, its file and its checker."""
