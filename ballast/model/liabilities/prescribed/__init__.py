"""The assumptions that VM-22 prescribes for its standard projection (section 6.C)."""
