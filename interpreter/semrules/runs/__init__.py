"""What every kind of user needs of a run: working through the data, the record, and traces."""
