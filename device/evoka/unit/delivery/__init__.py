"""From a kept summary to the host's receipt, and the live view."""
