"""`python -m evoka_host`."""

from evoka_host.cli.main import main

main()
