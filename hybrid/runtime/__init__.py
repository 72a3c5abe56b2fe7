"""How long work is run: beside the main thread, on the cores there are, compiled off the clock."""
