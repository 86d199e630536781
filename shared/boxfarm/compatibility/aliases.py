"""Import paths that the docs of a release have shown, and where each leads now."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from operator import attrgetter
from types import ModuleType

from boxfarm.lazy import export_lazily

# "module" is a module that has moved, with all that is in or under it.
# "module:name" is one name that has gone elsewhere, and "module:Class.name" a renamed attribute.
ALIASES = {
    "boxfarm.allocation": "boxfarm.kinds.allocation",
    "boxfarm.allocation.day": "boxfarm.kinds.allocation.problem",
    "boxfarm.allocation.schema:parse": "boxfarm.kinds.allocation.validation:parse",
    "boxfarm.farm.job:Job.places": "leases",
    "boxfarm.farm.job:Line": "boxfarm.farm.job:Queue",
    "boxfarm.farm.job:Place": "boxfarm.farm.job:Lease",
    "boxfarm.kinds.allocation.prices:Prices.recipe": "ingredient",
    "boxfarm.kinds.base:Kind.obstacle": "infeasibility",
    "boxfarm.kinds:AnyKind": "boxfarm.kinds.base:AnyKind",
    "boxfarm.kinds:kind_named": "boxfarm.kinds.registry:kind_named",
    "boxfarm.kinds:kind_of": "boxfarm.kinds.reading:kind_of",
    "boxfarm.kinds:runnable_kinds": "boxfarm.kinds.registry:runnable_kinds",
    "boxfarm.options": "boxfarm.models.options",  # These three are named in users' pickles.
    "boxfarm.result": "boxfarm.models.result",
    "boxfarm.status": "boxfarm.models.status",
    "boxfarm.packing": "boxfarm.io.msgpack",
    "boxfarm.race.rules:Race.lanes": "states",
    "boxfarm.race.rules:Race.obstacle": "infeasibility",
    "boxfarm.race:Lane": "boxfarm.race.rules:EntrantState",
    "boxfarm.race:Race": "boxfarm.race.rules:Race",
    "boxfarm.registry": "boxfarm.kinds.registry",
    "boxfarm.registry:Command": "boxfarm.compatibility.retired:Command",
    "boxfarm.registry:KINDS": "boxfarm.kinds.registry:OWN_KINDS",
    "boxfarm.routing": "boxfarm.kinds.routing",
    "boxfarm.tables": "boxfarm.io.tables",
    "boxfarm.tables.table:Table": "boxfarm.io.tables.table:InputTable",
    "boxfarm.terminal": "boxfarm.compatibility.retired",
    "boxfarm.written": "boxfarm.kinds.schema",
    "boxfarm_worker.allocation": "boxfarm_worker.solvers.allocation.entrants",
    "boxfarm_worker.allocation.greedy:starting_plan": (
        "boxfarm_worker.solvers.allocation.board:starting_plan"
    ),
    "boxfarm_worker.compiling": "boxfarm_worker.jit.compiling",
    "boxfarm_worker.milp:Outcome": "boxfarm_worker.milp:MilpResult",
    "boxfarm_worker.routing": "boxfarm_worker.solvers.routing",
    "boxfarm_worker.solver": "boxfarm.kinds.board",
}


def install() -> None:
    # First, since an upgraded checkout may keep an old folder for the sake of its __pycache__.
    sys.meta_path.insert(0, _MovedModules())


def keep_old_names(module_name: str) -> None:
    """For the last line of a module that still exists, but has lost or changed names."""
    homes = {}
    for old, new in ALIASES.items():
        module, _, name = old.partition(":")
        if module == module_name and "." in name:
            owner, _, attribute = name.partition(".")
            setattr(getattr(sys.modules[module], owner), attribute, property(attrgetter(new)))
        elif module == module_name and name:
            homes[name] = new
    export_lazily(module_name, homes)


class _MovedModules:
    """Finds and loads a stand-in for a module that has moved."""

    def find_spec(
        self, name: str, _path: Sequence[str] | None, _target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (new := _moved(name)) is None or (spec := find_spec(new)) is None:
            return None
        is_package = spec.submodule_search_locations is not None
        return ModuleSpec(name, self, origin=spec.origin, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(_moved(module.__name__) or "")
        vars(module).update((n, value) for n, value in vars(new).items() if n[:2] != "__")
        module.__doc__, module.__wrapped__ = new.__doc__, new  # type: ignore[attr-defined]
        keep_old_names(module.__name__)


def _moved(module: str) -> str | None:
    if module in ALIASES:
        return ALIASES[module]
    package, _, name = module.rpartition(".")
    home = package and _moved(package)
    return f"{home}.{name}" if home else None
