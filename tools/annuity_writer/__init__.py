"""A made-up company that writes every kind of annuity, and holds every class of asset."""
