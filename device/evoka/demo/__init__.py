"""The demo, and the emulated unit that it runs."""
