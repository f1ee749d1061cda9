"""The summary, the files and the pictures."""

from femrad.results.result import Result

__all__ = ["Result"]
