"""One module for each subcommand. Each has `arguments` and `run`."""
