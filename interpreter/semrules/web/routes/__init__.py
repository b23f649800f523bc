"""These modules answer the workbench's URLs. Those under /workspace need the secret."""
