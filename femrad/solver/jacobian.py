"""A Jacobian as a sparse matrix plus products that are never multiplied out."""

from dataclasses import dataclass, replace
from typing import Protocol

from femrad._arrays import Floats, Ints, Sparse


class Operator(Protocol):
    def __matmul__(self, values: Floats) -> Floats: ...

    def between(self, left: Sparse, right: Sparse) -> Sparse:
        """left @ self @ right, where `left` has few rows and `right` few columns."""


@dataclass(frozen=True)
class Coupling:
    """left @ middle @ right. With no `middle`, it is left @ right, which is dense but of low rank."""

    left: Sparse
    right: Sparse
    middle: Operator | None = None

    def __matmul__(self, values: Floats) -> Floats:
        sent = self.right @ values
        return self.left @ (sent if self.middle is None else self.middle @ sent)

    def between(self, left: Sparse, right: Sparse) -> Sparse:
        left, right = left @ self.left, self.right @ right
        return left @ right if self.middle is None else self.middle.between(left, right)


@dataclass(frozen=True)
class Jacobian:
    local: Sparse
    couplings: tuple[Coupling, ...] = ()

    def __add__(self, other: "Jacobian") -> "Jacobian":
        return Jacobian(self.local + other.local, self.couplings + other.couplings)

    def __matmul__(self, values: Floats) -> Floats:
        product = self.local @ values
        for coupling in self.couplings:
            product += coupling @ values
        return product

    def between(self, left: Sparse, right: Sparse) -> Sparse:
        product = left @ self.local @ right
        for coupling in self.couplings:
            product += coupling.between(left, right)
        return product

    def restricted(self, unknowns: Ints) -> "Jacobian":
        """The rows and columns of these unknowns alone."""
        couplings = (replace(c, left=c.left[unknowns], right=c.right[:, unknowns]) for c in self.couplings)
        return Jacobian(self.local[unknowns][:, unknowns], tuple(couplings))
