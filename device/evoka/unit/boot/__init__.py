"""The boot settings and the service, as they follow from the unit's config.

Only the standard library is used here, since `set-up.sh` runs it where evoka is not installed.
"""
