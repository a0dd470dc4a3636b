"""Where to build. Everything else is in pyproject.toml."""

from tempfile import TemporaryDirectory

from setuptools import setup

# Not in the clone's build/, whose modules from an earlier version would be installed too.
with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})
