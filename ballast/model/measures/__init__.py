"""What is measured on a projection, and the statistics of a sample of scenarios."""
