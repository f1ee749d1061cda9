"""The case: its schema, units and tables, and what its keys say about a mesh's regions."""

from femrad.case.case import Case, definition_of, load
from femrad.case.definition import CaseDefinition
from femrad.case.quantities.schedules import Schedule
from femrad.case.quantities.tables import Table

__all__ = ["Case", "CaseDefinition", "Schedule", "Table", "definition_of", "load"]
