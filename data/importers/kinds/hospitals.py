"""Lists of hospitals."""

from opsroom.data.importers.fields import Field, Kind, Row
from opsroom.data.importers.interview import Interview
from opsroom.data.importers.kinds.names import name_field
from opsroom.data.importers.kinds.status import STATUS_FIELDS, mark_closed
from opsroom.data.importers.numbers import Number, Total
from opsroom.data.importers.table import Table

_HOSPITALS = (
    "hospital hospitals hôpital hospitales krankenhaus klinik ziekenhuis ospedale szpital sjukhus sykehus sairaala"
    " hastane больница 病院 医院 병원 المستشفى"
)


def _finish(records: list[Row], table: Table, columns: dict[str, str], interview: Interview) -> list[Row]:
    mark_closed(records, interview)
    return records


HOSPITALS = Kind(
    "hospitals",
    "hospital",
    (
        name_field(_HOSPITALS, "provider unit description"),
        Field(
            "beds",
            "Beds",
            "free_beds available_beds beds_available beds_free beds total_beds beds_total number_of_beds bed_count"
            " num_beds staffed_beds licensed_beds lits betten camas leitos posti_letto bedden",
            Total(most=20_000, whole=True),
            within="bed beds lits betten camas leitos letto bedden łóżek łóżka yatak коек 病床 床位 병상 الأسرة",
            unless="icu intensive intensiv uci uti critical occupied occupancy used rate per percent ratio type id"
            " maternity pediatric paediatric psychiatric burn isolation ventilator covid bedroom nicu picu ccu hdu"
            " neonatal réanimation oxygen utilization utilisation pct code category class band range increase days"
            " unavailable not",
            otherwise="capacity capacité capacidad capacidade kapazität",
            beside=f"{_HOSPITALS} total totale tot all number num no n nb nr nombre numero anzahl zahl count qty qt"
            " capacity posti licensed staffed certified approved existentes available avail free vacant",
        ),
        Field(
            "max_beds",
            "Most beds",
            "most_beds maximum_beds surge_capacity",
            Number(most=20_000, whole=True),
            otherwise="total_beds beds_total beds",  # left over only beside a column of free beds
        ),
        *STATUS_FIELDS,
    ),
    example=(
        ("Name", "Latitude", "Longitude", "Free beds", "Most beds"),
        ("Example General", 51.9221, 4.2105, 40, 90),
        ("Example Burns Centre", 51.9010, 4.2533, 12, None),
    ),
    position="required",
    titles=_HOSPITALS,
    finish=_finish,
)
