"""The command line: it reads options, calls the function of the same name, and prints."""
