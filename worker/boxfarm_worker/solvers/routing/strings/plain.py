"""The kernels for kinds in which a vehicle takes any load that is within its capacity."""

from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.jit.primitives import Integers
from boxfarm_worker.solvers.routing.strings.annealer import Kernels
from boxfarm_worker.solvers.routing.strings.arrays import SearchData, State
from boxfarm_worker.solvers.routing.strings.steps import steps_with


@inlined(refcount=False)
def _any_load(_loading: int, _state: State, _route: int, _stop: int) -> bool:
    return True


_anneal, _rearrange = steps_with(_any_load)


@kernel(refcount=False)
def anneal(
    data: SearchData, state: State, loading: int, seeds: Integers, temperature: float, steps: int
) -> None:
    _anneal(data, state, loading, seeds, temperature, steps)


@kernel(refcount=False)
def rearrange(
    data: SearchData, state: State, loading: int, stops: Integers, behind: Integers
) -> float:
    return _rearrange(data, state, loading, stops, behind)


KERNELS = Kernels(anneal, rearrange)
