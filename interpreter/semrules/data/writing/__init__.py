"""Tables and folders out."""
