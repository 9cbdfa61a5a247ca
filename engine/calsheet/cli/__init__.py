"""Arguments and terminal output, one module for each command. Each imports its work only when it runs."""
