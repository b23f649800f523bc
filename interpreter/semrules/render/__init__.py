"""This package defines a document, and writes one as text, HTML, a workbook or a Word file."""
