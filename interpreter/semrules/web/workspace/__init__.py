"""The folder in which the workbench keeps data, runs and drafts."""
