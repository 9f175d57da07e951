"""Every rate model fitted to one history, and the company run under each."""
