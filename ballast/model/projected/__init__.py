"""Cash flows that another system has projected, for holdings and for liabilities."""
