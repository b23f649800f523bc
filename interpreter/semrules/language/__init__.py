"""The formula language: units, types, parsing, checking and the function library."""
