"""The knee pendulum exam: how it is recorded, its summary and its figures."""
