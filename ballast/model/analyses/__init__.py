"""Why the answer is what it is, what would move it, and how it changed."""
