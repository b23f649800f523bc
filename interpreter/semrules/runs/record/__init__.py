"""This package writes a sealed run folder, and reads it back."""
