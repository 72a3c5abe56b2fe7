"""What the user reads about a plan or a grid: text, tables and pages."""
