"""From projections to answers: required assets, tail measures and their sampling errors."""
