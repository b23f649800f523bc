"""The workbench serves pages and a JSON API, to this machine only."""
