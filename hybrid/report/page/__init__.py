"""report.html: one page with its style and its drawings inside, and no script."""
