"""The command line. Heavy libraries load inside each command, so that --help is instant."""
