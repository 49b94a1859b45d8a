"""Settings, running a notebook, the report and new workspaces."""
