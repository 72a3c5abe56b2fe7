"""The mine and its files."""
