"""The arrays on which loads are packed."""

from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm.kinds.compartments.schema import MAX_COMPARTMENTS
from boxfarm_worker.solvers.compartments.primitives import Integers, Records, records

UNPLACED = -1
BACKTRACKING_STEPS = 300


class Hold(NamedTuple):
    """A set of products, or of a section's compartments, is the bits of an integer."""

    goods: Records
    """The suborders by temperature and then by falling size. Their index here is their rank."""
    products: Records
    zones: Records
    """What the load at hand asks of each temperature."""
    sections: Records
    """By configuration and temperature: a run of ``compartments``."""
    compartments: Records
    load: Integers
    """The ranks of the suborders at hand."""
    scratch: Integers
    steps: int
    """How far to backtrack when the cliques fail."""


def build_hold(dispatch: Dispatch, steps: int = BACKTRACKING_STEPS) -> Hold:
    temperatures = dispatch.temperature[dispatch.product]
    ranked = np.lexsort((-dispatch.size, temperatures))
    goods = records(len(ranked), "suborder size product temperature compartment option barred")
    goods["suborder"], goods["size"] = ranked, dispatch.size[ranked]
    goods["product"], goods["temperature"] = dispatch.product[ranked], temperatures[ranked]

    products = records(len(dispatch.product_ids), "conflicts size count clique")
    products["conflicts"] = dispatch.contaminates @ (1 << np.arange(len(products)))

    zones = records(len(dispatch.temperatures), "size count products fewest")
    sections = records((len(dispatch.layouts), len(zones)), "capacity first count")
    compartments = records(sum(map(len, dispatch.layouts)), "number capacity room barred")
    index = 0
    for configuration, layout in enumerate(dispatch.layouts):
        for number, (temperature, capacity) in sorted(enumerate(layout), key=lambda pair: pair[1]):
            total, _, count = sections[configuration, temperature]
            sections[configuration, temperature] = total + capacity, index - count, count + 1
            compartments[index] = number, capacity, 0, 0
            index += 1
    load = np.zeros(len(goods), np.int64)
    scratch = np.zeros(
        len(goods) + len(sections) + (MAX_COMPARTMENTS << MAX_COMPARTMENTS), np.int64
    )
    return Hold(goods, products, zones, sections, compartments, load, scratch, steps)


def ranks_of(hold: Hold) -> Integers:
    """The rank of each suborder."""
    return np.argsort(hold.goods["suborder"])
