"""This package renders HTML that opens offline: templates, redlines and mathematics."""
