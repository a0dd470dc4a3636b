"""From estimates and findings to a `Summary`."""
