"""What the unit does in each state of `machine.py`. Each step returns the next."""
