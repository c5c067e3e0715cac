"""The production network: what the plants, which are sites, use and make, and the pipelines between them."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from opsroom.data.records.base import Id, Name, Record, Reference
from opsroom.data.records.sites import Site
from opsroom.errors import UserError

if TYPE_CHECKING:
    from opsroom.data.log.scenario import Scenario


class Product(Record):
    """One with no price cannot be sold. A feedstock is bought in without limit."""

    table = "products"
    noun = "product"

    name: Name = Field(title="Name")
    price_per_t: float | None = Field(None, ge=0, le=1e9, title="Price a tonne")
    feedstock: bool = Field(False, title="Bought in")

    def check(self, scenario: "Scenario") -> None:
        if scenario.derived(_product_names)[self.name.casefold()] > 1:
            raise UserError(f"There is already a product called {self.name}.")


def _product_names(scenario: "Scenario") -> Counter[str]:
    return Counter(product.name.casefold() for product in scenario[Product].values())


class Stream(Record):
    """A product that a plant uses or makes at full output."""

    table = "streams"
    noun = "input or output"

    site_id: Id = Field(title="Plant")
    role: Literal["uses", "makes"] = Field(title="Uses or makes")
    product_id: Id = Field(title="Product")
    tonnes_per_day: float = Field(gt=0, le=1e8, title="Tonnes a day")

    def references(self) -> Iterable[Reference]:
        return [(Site, self.site_id), (Product, self.product_id)]


class Pipeline(Record):
    table = "pipelines"
    noun = "pipeline"

    from_site_id: Id = Field(title="From")
    to_site_id: Id = Field(title="To")
    product_id: Id = Field(title="Product")

    def references(self) -> Iterable[Reference]:
        return [(Site, self.from_site_id), (Site, self.to_site_id), (Product, self.product_id)]

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if self.from_site_id == self.to_site_id:
            raise ValueError("a pipeline must join two different plants")
        return self
