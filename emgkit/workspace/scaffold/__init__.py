"""Making a workspace and keeping it up to date: `init`, `add`, `new` and `upgrade`."""
