"""The tools of the History page: a selected history and options in, a plain result out."""
