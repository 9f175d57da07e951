"""The time loop, and the running of blocks of scenarios."""
