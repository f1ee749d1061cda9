"""The command line."""

from femrad.cli.app import main

__all__ = ["main"]
