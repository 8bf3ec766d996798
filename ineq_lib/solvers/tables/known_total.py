"""Closed forms for a table whose total is known, with no fact about ranks.

One completion is then the most equal, and one the least, for every index that respects transfers.
With a mean for every bracket these are Gastwirth's bounds.
"""

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.indices import Index
from ineq_lib.solvers.extreme import Extreme, spare
from ineq_lib.solvers.tables.cells import Cells, Profile, Table


def extremes(
    table: Table, index: Index, least: Floats, most: Floats, mean: float
) -> tuple[Extreme, Extreme]:
    """Both bounds, where each bracket's mean lies between `least` and `most`."""
    cells = Cells(table, np.arange(table.share.size), table.share)
    left = spare(mean, float(table.share @ least))
    room = np.minimum(table.share * (most - least), left)

    def filled(direction: int, spread: bool) -> Extreme:
        before = np.append(0.0, room[::direction][:-1].cumsum())[::direction]
        means = np.minimum(least + np.clip(left - before, 0, room) / table.share, most)
        return Extreme.at(Profile(cells, table.low, means, table.high).witness(spread), index)

    return filled(direction=1, spread=False), filled(direction=-1, spread=True)
