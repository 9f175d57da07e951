"""The tools of the History page. Each turns a selected history into exhibits."""
