"""The command line reads options, calls the function of the same name, and prints the result."""
