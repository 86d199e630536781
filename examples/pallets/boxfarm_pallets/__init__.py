"""A kind of job from outside Boxfarm: load crates on the fewest pallets (bin packing)."""

from random import Random
from typing import Annotated

from msgspec import Meta, Struct

from boxfarm import VerificationError
from boxfarm.kinds import Kind, Manifest, Table

Weight = Annotated[int, Meta(ge=1, le=1_000_000)]


class Crates(Struct, tag_field="kind", tag="pallets", forbid_unknown_fields=True):
    limit: Weight
    weights: Annotated[dict[str, Weight], Meta(max_length=10_000)]


class Loading(Struct):
    pallets: list[list[str]]


class Pallets(Kind[Crates, Crates, Loading, None]):
    name = "pallets"
    instance_type = Crates
    solution_type = Loading
    solvers = ("first-fit",)

    def verify(self, crates: Crates, loading: Loading) -> int:
        if sorted(name for pallet in loading.pallets for name in pallet) != sorted(crates.weights):
            raise VerificationError("each crate must be on exactly one pallet")
        for number, pallet in enumerate(loading.pallets, 1):
            if sum(crates.weights[name] for name in pallet) > crates.limit:
                raise VerificationError(f"pallet {number} is too heavy")
        return len(loading.pallets)

    # The rest is optional.

    def infeasibility(self, crates: Crates) -> str | None:
        heavy = [name for name, weight in crates.weights.items() if weight > crates.limit]
        return f"crate {heavy[0]} is too heavy for any pallet" if heavy else None

    def tables(self, crates: Crates, loading: Loading) -> list[Table]:
        rows = [(name, at) for at, pallet in enumerate(loading.pallets, 1) for name in pallet]
        return [Table("Pallets", ("crate", "pallet"), rows)]

    def generate(self, seed: int = 0) -> Crates:
        random = Random(seed)
        return Crates(100, {f"C{number}": random.randint(5, 40) for number in range(30)})


KIND = Pallets()
MANIFEST = Manifest("boxfarm_pallets:KIND")
