"""A study: one company and its named cases, as frozen records; and the study file."""
