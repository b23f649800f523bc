"""HTML that opens offline: templates, mathematics and charts."""
