"""The scenario's plants and pipelines as the fires model takes them."""

from collections import defaultdict

from opsroom.data.log.scenario import Scenario
from opsroom.data.records.fires import FirePolicy
from opsroom.data.records.production import Pipeline, Product, Stream
from opsroom.data.records.sites import Site
from opsroom.solver.fires import problem as model
from opsroom.solver.fires.balance import imbalances


def complex_of(scenario: Scenario) -> model.Complex:
    """Plants go by their site's id and products by name. A pipeline that can carry nothing is left out."""
    return scenario.derived(_read)[0]


def network_faults(scenario: Scenario) -> list[str]:
    """In words, what is wrong with the pipelines and why any plant cannot run at full output."""
    return scenario.derived(_faults)


def _faults(scenario: Scenario) -> list[str]:
    works, left_out = scenario.derived(_read)
    unpriced = ["No product has a price, so no fire loses anything."] if works.plants and not works.prices else []
    return [*left_out, *unpriced, *imbalances(works, lambda site: scenario[Site][site].name)]


def _read(scenario: Scenario) -> tuple[model.Complex, list[str]]:
    products, sites = scenario[Product], scenario[Site]
    tonnes: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: {"uses": {}, "makes": {}})
    for stream in scenario[Stream].values():
        side, name = tonnes[stream.site_id][stream.role], products[stream.product_id].name
        side[name] = side.get(name, 0) + stream.tonnes_per_day
    pipelines, left_out = [], []
    for pipe in scenario[Pipeline].values():
        name = products[pipe.product_id].name
        ends = ((pipe.from_site_id, "make"), (pipe.to_site_id, "use"))
        faults = [
            f"{sites[site].name} does not {verb} it" for site, verb in ends if name not in tonnes[site][f"{verb}s"]
        ]
        if faults:
            route = f"from {sites[pipe.from_site_id].name} to {sites[pipe.to_site_id].name}"
            left_out.append(f"The {name} pipeline {route} is left out: {' and '.join(faults)}.")
        else:
            pipelines.append(model.Pipeline(source=pipe.from_site_id, target=pipe.to_site_id, product=name))
    works = model.Complex(
        plants=tuple(model.Plant(id=site, **sides) for site, sides in tonnes.items() if any(sides.values())),
        pipelines=tuple(pipelines),
        prices={product.name: product.price_per_t for product in products.values() if product.price_per_t is not None},
        feedstocks=tuple(product.name for product in products.values() if product.feedstock),
        outputs=scenario.one(FirePolicy).outputs,
    )
    return works, left_out
