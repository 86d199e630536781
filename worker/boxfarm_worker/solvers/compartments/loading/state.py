"""The arrays on which loads are packed."""

from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm.kinds.compartments.schema import MAX_COMPARTMENTS
from boxfarm_worker.jit.primitives import Integers, Records, records

UNPLACED = -1
MAX_BACKTRACKS = 300
"""How many placements backtracking may undo for one temperature of one configuration."""


class Item:
    """A suborder. Items are sorted by temperature, then by falling size; the index is the rank."""

    suborder: int
    """Its index in the ``Dispatch``."""
    size: int
    """The room that it takes."""
    product: int
    """Its product's index."""
    temperature: int
    """Its temperature's index."""
    compartment: int
    """Its bin's position in the group, or UNPLACED."""
    option: int
    """While backtracking: the next branch to try, from 0 to twice the number of bins."""
    forbidden: int
    """While backtracking: its bin's ``forbidden`` before it was placed, to restore."""


class Product:
    """A node of the conflict graph. A set of products is the bits of an integer."""

    conflicts: int
    """The products that it contaminates."""
    size: int
    """The total size of its unplaced items."""
    count: int
    """The number of its unplaced items."""
    clique: int
    """If it is a seed: itself and the compatible products that it has gathered."""


class Demand:
    """What the load at hand asks of one temperature."""

    size: int
    """The total size of its items."""
    count: int
    """The number of its items."""
    products: int
    """The set of their products."""
    min_bins: int
    """A lower bound on the bins needed: the size of a clique of conflicts."""


class Group:
    """The compartments of one temperature in one configuration."""

    capacity: int
    """Their total capacity."""
    first: int
    """Where they start in ``PackingState.compartments``."""
    count: int
    """How many there are."""


class Bin:
    """A compartment."""

    number: int
    """Its position in its configuration."""
    capacity: int
    """The room that it has when empty."""
    room: int
    """The room that is left."""
    forbidden: int
    """While backtracking: the products in conflict with its contents."""


class PackingState(NamedTuple):
    """Each packing overwrites it, so it serves one load at a time."""

    items: Records
    """(suborders,) of Item."""
    products: Records
    """(products,) of Product."""
    demands: Records
    """(temperatures,) of Demand."""
    groups: Records
    """(configurations, temperatures) of Group."""
    compartments: Records
    """(compartments of all configurations,) of Bin: group after group, each by rising capacity."""
    load: Integers
    """(suborders,): the ranks of the items at hand, at the front."""
    scratch: Integers
    """Long enough for a load, for the configurations, or for each seed with each set of bins."""
    max_backtracks: int
    """With 0, only the cliques are tried."""


def build_packing_state(dispatch: Dispatch, max_backtracks: int = MAX_BACKTRACKS) -> PackingState:
    temperatures = dispatch.temperature[dispatch.product]
    ranked = np.lexsort((-dispatch.size, temperatures))
    items = records(len(ranked), Item)
    items["suborder"], items["size"] = ranked, dispatch.size[ranked]
    items["product"], items["temperature"] = dispatch.product[ranked], temperatures[ranked]

    products = records(len(dispatch.product_ids), Product)
    products["conflicts"] = dispatch.contaminates @ (1 << np.arange(len(products)))

    demands = records(len(dispatch.temperatures), Demand)
    groups = records((len(dispatch.layouts), len(demands)), Group)
    compartments = records(sum(map(len, dispatch.layouts)), Bin)
    index = 0
    for configuration, layout in enumerate(dispatch.layouts):
        for number, (temperature, capacity) in sorted(enumerate(layout), key=lambda pair: pair[1]):
            total, _, count = groups[configuration, temperature]
            groups[configuration, temperature] = total + capacity, index - count, count + 1
            compartments[index] = number, capacity, 0, 0
            index += 1
    load = np.zeros(len(items), np.int64)
    scratch = np.zeros(len(items) + len(groups) + (MAX_COMPARTMENTS << MAX_COMPARTMENTS), np.int64)
    return PackingState(
        items, products, demands, groups, compartments, load, scratch, max_backtracks
    )


def ranks_of(packing: PackingState) -> Integers:
    """(suborders,): the index of its item."""
    return np.argsort(packing.items["suborder"])
