"""The analyses of the Explain page: the options of each, and its exhibits."""
