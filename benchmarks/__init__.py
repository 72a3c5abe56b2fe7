"""Methods and peers side by side. Run it as `python -m benchmarks`."""
