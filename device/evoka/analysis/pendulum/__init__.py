"""The knee pendulum test of Jikuya and Kayano (2004)."""
