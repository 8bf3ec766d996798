"""What every kind of index offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ineq_lib.distribution import Distribution


@dataclass(frozen=True)
class Index(ABC):
    name: str
    # How to build it again, since its functions cannot be pickled for a file or another process.
    recipe: tuple[Callable[..., "Index"], tuple[Any, ...]] | None = field(
        default=None, kw_only=True, repr=False, compare=False
    )

    def __reduce__(self) -> Any:
        return self.recipe or super().__reduce__()

    @abstractmethod
    def __call__(self, distribution: Distribution, escaped: float = 0.0) -> float:
        """The index of a distribution.

        `escaped` is income per head held by a vanishing group at infinity, which is how
        an open top reaches its limit.
        """

    @property
    def is_relative(self) -> bool:
        """Whether the index ignores the currency unit, and so needs a positive mean."""
        return True

    @property
    def allows_negative(self) -> bool:
        return True

    @property
    def is_unbounded_by_zeros(self) -> bool:
        """Whether enough zeros take the index to its limit, whatever the other values are."""
        return False


def ratio(top: float, bottom: float) -> float:
    """Divide, taking inf where there is nothing to divide by."""
    return top / bottom if bottom > 0 else math.inf
