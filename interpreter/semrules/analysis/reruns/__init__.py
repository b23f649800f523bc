"""`compare --against RUN` sets a sealed run beside another run, or beside a what-if on itself."""
