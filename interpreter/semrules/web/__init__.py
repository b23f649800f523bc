"""The workbench: server-rendered pages and a JSON API, on this machine only."""
