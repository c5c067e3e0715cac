"""Port Calloway's fourteen plants and the pipelines between them. Every tonnage and price is invented."""

from collections.abc import Iterator

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.production import Pipeline, Product, Stream

_FEEDSTOCKS = ("Natural gas", "Crude oil", "Salt", "Air")

# Dollars a tonne. Ethane, ethylene and chlorine cannot be shipped from here, so have no price.
_PRICES = {
    "Methane": 200, "LPG": 600, "Naphtha": 550, "Fuels": 700, "Propylene": 900, "Polyethylene": 1500, "Glycol": 900,
    "PVC": 1100, "Caustic soda": 450, "Polyols": 2200, "Polypropylene": 1400, "Ammonia": 500, "Urea": 400,
    "Methanol": 420, "Aromatics": 1000, "Oxygen": 30, "Nitrogen": 20,
}  # fmt: skip

# By site: the tonnes a day that it uses, and that it makes.
_PLANTS = {
    "gas_plant": ({"Natural gas": 25_000}, {"Ethane": 5000, "Methane": 16_000, "LPG": 3000}),
    "refinery": ({"Crude oil": 20_000}, {"Naphtha": 5000, "Fuels": 13_000}),
    "air_separation": ({"Air": 12_000}, {"Oxygen": 2600, "Nitrogen": 9000}),
    "chlor_alkali": ({"Salt": 1900}, {"Chlorine": 1150, "Caustic soda": 1300}),
    "cracker": ({"Ethane": 5000, "Naphtha": 2000}, {"Ethylene": 5000, "Propylene": 1200}),
    "aromatics": ({"Naphtha": 2500}, {"Aromatics": 1900}),
    "ammonia": ({"Methane": 2500, "Nitrogen": 2900}, {"Ammonia": 3500}),
    "methanol": ({"Methane": 3500, "Oxygen": 1500}, {"Methanol": 5000}),
    "polyethylene": ({"Ethylene": 3000}, {"Polyethylene": 2950}),
    "glycol": ({"Ethylene": 1200, "Oxygen": 900}, {"Glycol": 1900}),
    "vinyl": ({"Ethylene": 800, "Chlorine": 1000}, {"PVC": 1700}),
    "polypropylene": ({"Propylene": 800}, {"Polypropylene": 790}),
    "polyols": ({"Propylene": 300, "Chlorine": 150}, {"Polyols": 400}),
    "urea": ({"Ammonia": 2000}, {"Urea": 3500}),
}


def drafts(scenario: Scenario) -> Iterator[Draft]:
    makers = {product: site for site, (_, makes) in _PLANTS.items() for product in makes}
    products = {
        name: Product(name=name, price_per_t=_PRICES.get(name), feedstock=name in _FEEDSTOCKS)
        for name in (*_FEEDSTOCKS, *makers)
    }
    streams = [
        Stream.model_validate(
            {"site_id": site, "role": role, "product_id": products[name].id, "tonnes_per_day": tonnes}
        )
        for site, sides in _PLANTS.items()
        for role, side in zip(("uses", "makes"), sides, strict=True)
        for name, tonnes in side.items()
    ]
    pipelines = [
        Pipeline(from_site_id=makers[name], to_site_id=site, product_id=products[name].id)
        for site, (uses, _) in _PLANTS.items()
        for name in uses
        if name in makers
    ]
    text = f"Added {len(_PLANTS)} plants, {len(products)} products and {len(pipelines)} pipelines"
    yield Draft("production.added", text, [*products.values(), *streams, *pipelines])
