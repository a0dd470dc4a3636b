"""From the chips' samples to a saved recording and its summary."""
