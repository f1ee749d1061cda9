"""The summary, the files and the pictures."""

from femrad.results.result import Result
from femrad.results.viewfactors import ViewFactors

__all__ = ["Result", "ViewFactors"]
