"""The workspace is the folder in which the workbench keeps data, runs and drafts."""
