"""Why an undamaged complex does not run at full output, in words."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from scipy.cluster.hierarchy import DisjointSet

from opsroom.solver.fires.problem import Complex
from opsroom.solver.fires.production import LEVEL_TOLERANCE, Production


def imbalances(works: Complex, name: Callable[[str], str] = str) -> list[str]:
    """One sentence for each cause, then one for the effect; none if every plant can run at full output."""
    levels = Production(works).day({}).levels
    slowed = [f"{name(plant)} at {level:.0%}" for plant, level in levels.items() if level < 1 - LEVEL_TOLERANCE]
    if not slowed:
        return []
    causes = list(_causes(works, name)) or [
        "The totals agree, but either the pipelines do not reach every user, or an input earns more sold than used."
    ]
    return [*causes, f"So even with no fire, losses are counted from {', '.join(slowed)}."]


def _causes(works: Complex, name: Callable[[str], str]) -> Iterator[str]:
    def names(plants: Iterable[str]) -> str:
        return " and ".join(map(name, plants))

    for product, makers, users in _grids(works):
        made = sum(makers.values())
        used = sum(users.values())
        if used > made * (1 + LEVEL_TOLERANCE) and product not in works.feedstocks:
            if makers:
                yield (
                    f"Too little {product}: {used:,.10g} t a day is needed by {names(users)}, "
                    f"and {made:,.10g} t comes from {names(makers)}."
                )
            else:
                yield f"{names(users)} needs {product}, which no pipeline brings and which is not bought in."
        elif made > used * (1 + LEVEL_TOLERANCE) and product not in works.prices:
            if users:
                yield (
                    f"Too much {product}, which has no price: {made:,.10g} t a day comes from {names(makers)}, "
                    f"and {used:,.10g} t is used by {names(users)}."
                )
            else:
                yield f"{names(makers)} makes {product}, which no pipeline takes away and which has no price."


def _grids(works: Complex) -> Iterator[tuple[str, dict[str, float], dict[str, float]]]:
    """Each set of makers and users of a product that pipelines join, with their tonnes a day."""
    tonnes = {(p.id, product, "makes"): t for p in works.plants for product, t in p.makes.items()}
    tonnes |= {(p.id, product, "uses"): t for p in works.plants for product, t in p.uses.items()}
    joined = DisjointSet(tonnes)
    for pipe in works.pipelines:
        joined.merge((pipe.source, pipe.product, "makes"), (pipe.target, pipe.product, "uses"))
    grids: dict[tuple[str, str, str], dict[str, dict[str, float]]] = defaultdict(lambda: {"makes": {}, "uses": {}})
    for end, amount in tonnes.items():
        plant, _, side = end
        grids[joined[end]][side][plant] = amount
    for (_, product, _), grid in grids.items():
        yield product, grid["makes"], grid["uses"]
