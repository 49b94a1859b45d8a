"""Making a workspace and keeping it up to date: `init`, `new` and `upgrade`."""
