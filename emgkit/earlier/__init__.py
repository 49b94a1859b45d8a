"""What exists only for the notebooks and workspaces of earlier releases."""
