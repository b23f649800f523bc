"""This package writes the consolidated code. The workbench shows the same reports."""
