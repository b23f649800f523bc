"""This package writes workbooks for people to read."""
