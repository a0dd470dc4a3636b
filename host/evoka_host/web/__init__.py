"""The host's pages."""

from evoka_host.web.app import create_app

__all__ = ["create_app"]
