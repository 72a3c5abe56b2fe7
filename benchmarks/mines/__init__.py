"""What is measured on: mines, their scenarios, and the figures known for them."""
