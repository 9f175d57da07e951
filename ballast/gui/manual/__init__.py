"""The manual, offline: the pages of `docs`, a viewer, and the page for each part of the window."""
