"""The emulated unit, for the demo and the tests. The `unit` commands never import it."""
