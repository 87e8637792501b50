"""One module for each subcommand. Each imports the engine only when it runs, so that `--help` is quick."""
