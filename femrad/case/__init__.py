"""The case: its schema, units and tables, and what its keys say about a mesh's regions."""

from femrad.case.case import Case, load
from femrad.case.schedules import Schedule
from femrad.case.tables import Table

__all__ = ["Case", "Schedule", "Table", "load"]
