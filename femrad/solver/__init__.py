"""Newton's method and its linear algebra, on arrays and operators only."""

from femrad.solver.jacobian import Coupling, Jacobian
from femrad.solver.newton import Outcome, newton
from femrad.solver.preconditioner import Preconditioner

__all__ = ["Coupling", "Jacobian", "Outcome", "Preconditioner", "newton"]
