"""The command line. Commands import their operations when run, so that --help is quick."""
