"""The summary, the files and the pictures."""

from femrad.results.fields import Field
from femrad.results.result import Result
from femrad.results.viewfactors import ViewFactors

__all__ = ["Field", "Result", "ViewFactors"]
