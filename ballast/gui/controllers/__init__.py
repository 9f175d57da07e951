"""What the window does: opening and saving, running, exporting."""
