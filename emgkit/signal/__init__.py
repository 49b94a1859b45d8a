"""Pure functions on arrays of samples x channels."""
