"""What every other package builds on: records, units, errors, dates and kernels."""
