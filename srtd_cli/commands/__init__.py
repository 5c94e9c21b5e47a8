"""The command line: options in, one call, report out. Heavy modules are imported only when a command runs."""
