"""`python -m evoka` is the `evoka` command."""

from evoka.cli.main import main

main()
