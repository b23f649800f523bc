"""The formula language: values, units, types, parsing, checking and the function library."""
