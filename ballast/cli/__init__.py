"""The subcommands: each parses its arguments, calls the model and prints."""
