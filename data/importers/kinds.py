"""The kinds of list that can be imported, and the headings that their columns go by."""

from opsroom.data.importers.fields import Choice, Field, Fit, Flag, Kind, Name, Row, Text, Wording
from opsroom.data.importers.headings import recognised, sample
from opsroom.data.importers.interview import Interview, quoted, some
from opsroom.data.importers.numbers import Number, Total
from opsroom.data.importers.stocks import CLUSTERS, carry_sites_down, gather_stocks
from opsroom.data.importers.table import Table
from opsroom.data.importers.text import vocabulary
from opsroom.data.importers.times import Moment, combined, join_split_dates
from opsroom.data.importers.triage import Tag, Triage, require_one_triage
from opsroom.data.importers.vehicles import count_vehicles
from opsroom.data.wording import counted

_NAME = (
    "name nom nombre nome naam navn namn nimi nazwa název naziv név nume denumire nama ad adı isim tên bezeichnung"
    " denominazione denominacion designação libellé raison_sociale no_fantasia razão_social"
    " название наименование назва όνομα ονομασία 名称 名稱 名前 施設名 이름 명칭 기관명 시설명 الاسم اسم שם ชื่อ"
)
_OF_SOMETHING_ELSE = (
    "street st road rd address addr city town county state country region district borough suburb ward municipality"
    " parent owner operator contact manager chief director first last user file layer agency alt old former short"
    " type category chemical substance product commune rue voie departement calle provincia municipio comuna barrio"
    " bairro logradouro strasse straat gemeente gemeinde kreis ort via comune lits vehicules engins personnes"
    " 都道府県 市区町村 시도 시군구 도로명"
)
_ID = "id index code ref reference number no nr num numero nummer codigo"
_ADDRESS = "address full_address street_address adresse direccion endereco indirizzo adres"
_FACILITY = "facility establishment etablissement establecimiento estabelecimento einrichtung title label"
_OF_THE_PLACE = (
    f"{_FACILITY} fac site place unit unidad unidade centre center centro struttura fire stn hosp full official common"
    " short long english en"
)
_STATIONS = (
    "station stations fire_station firehouse fire_hall hall depot depots base caserne casernes cis centre_de_secours"
    " wache feuerwache feuerwehr standort kazerne estacion cuartel parque quartel caserma brandstation paloasema"
    " 消防署 消防站 소방서"
)
_HOSPITALS = (
    "hospital hospitals hôpital hospitales krankenhaus klinik ziekenhuis ospedale szpital sjukhus sykehus sairaala"
    " hastane больница 病院 医院 병원 المستشفى"
)
_SITES = "site sites plant plants installation anlage betrieb usine planta impianto"
_INCIDENTS = "incident incidents event call einsatz intervention incidente ocorrencia accident collision crash"
_LATER = (
    "end close cleared arrival arrived arriving attendance scene extinguished contained containment control resolved"
    " finish update modified edit fin"
)
_CLOSED = vocabulary(
    closed="close inactive shut decommissioned disused fermé fermée geschlossen cerrado inactivo fechado inativo chiuso"
    " gesloten permanently_closed temporarily_closed out_of_service resolved cleared",
    open="opened active operational operating in_service ouvert ouverte offen aktiv in_betrieb abierto activo aberto"
    " ativo aperto ongoing",
)
_STATUS = (
    Field("status", "Open or closed", "state statut estado situação stato", Choice(_CLOSED), within="status"),
    Field("closed", "Closed, yes or no", "is_closed", Choice(Flag().meanings)),
)
_TONNES = {
    "tonnes tonne t te mt tonnen toneladas metric_tons": 1,
    "kg kgs kilograms kilos": 0.001,
    "lb lbs pounds": 0.00045359237,
    "short_tons short_ton": 0.90718474,
    "tons ton": 1,
}
_LITRES = {
    "litres litre liters liter litros l": 1,
    "m3 cbm kl": 1000,
    "gal gallons gallon us_gal": 3.785411784,
    "imp_gal imp_gallons imperial_gal imperial_gallons uk_gal uk_gallons": 4.54609,
}


def _name(nouns: str, otherwise: str) -> Field:
    own = " ".join(f"{noun}_name" for noun in [*nouns.split(), "stn"])
    numbers = " ".join(f"{noun}_{word}" for noun in [*nouns.split(), "stn"] for word in _ID.split())
    return Field(
        "name",
        "Name",
        f"{own} {_NAME} facility_name organisation_name organization_name {nouns}",
        Name(),
        within=_NAME.replace(" ad ", " ") + " 名 명",
        unless=_OF_SOMETHING_ELSE,
        otherwise=f"{_FACILITY} {numbers} {otherwise}",
        beside=f"{nouns} {_OF_THE_PLACE}",
    )


def _mark_closed(records: list[Row], table: Table, columns: dict[str, str], interview: Interview) -> list[Row]:
    for record in records:
        status = record.pop("status")
        record["closed"] = record["closed"] if status is None else status == "closed"
    if closed := [quoted(record["name"]) for record in records if record["closed"]]:
        interview.note(f"Marked as closed in {counted(len(closed), 'row')}: {some(closed, 3)}.")
    return records


def _finish_stations(records: list[Row], table: Table, columns: dict[str, str], interview: Interview) -> list[Row]:
    return count_vehicles(_mark_closed(records, table, columns, interview), table, columns, interview)


def _finish_incidents(records: list[Row], table: Table, columns: dict[str, str], interview: Interview) -> list[Row]:
    for record in records:
        record["time"] = combined(record.pop("date"), record["time"])
    _warn_of_unread_times(table, columns, interview)
    return _mark_closed(records, table, columns, interview)


def _finish_casualties(records: list[Row], table: Table, columns: dict[str, str], interview: Interview) -> list[Row]:
    require_one_triage(table, columns["triage"], interview)
    if "count" not in columns:
        return records
    for record in records:
        if record["count"] == 0:
            interview.skip(record["row"], "It counts nobody")
    if uncounted := [record["row"] for record in records if record["count"] is None and record.get("unnamed")]:
        interview.warn(f"With no tag and no count, each of these rows was taken as one casualty: {some(uncounted)}.")
    # Beside a count, a 1 under Trapped may be one of them.
    if groups := [record["row"] for record in records if record["trapped"] and (record["count"] or 0) > 1]:
        interview.warn(f"Those counted in these rows were taken to be all trapped: {some(groups)}.")
    return [record for record in records if record["count"] != 0]


def _warn_of_unread_times(table: Table, columns: dict[str, str], interview: Interview) -> None:
    """An incident with no time is taken to have begun just now."""
    lacking = [field for field in INCIDENTS.fields if isinstance(field.read, Moment) and field.name not in columns]
    for heading, cells in table.columns.items():
        if heading not in columns.values() and recognised(lacking, [heading]):
            known = sample(Moment(), cells)
            if known and Moment().fit(known, exact=False) == Fit.NONE:
                interview.warn(f"{quoted(heading)} was not read, since it does not seem to hold dates or times.")


STATIONS = Kind(
    "stations",
    "station",
    (_name(_STATIONS, f"company unit description location {_ADDRESS} {_ID}"), *_STATUS),
    example=(
        ("Name", "Latitude", "Longitude", "Pump", "Foam tender", "Command vehicle"),
        ("Example North", 51.9612, 4.1034, 2, 1, 1),
        ("Example Harbour", 51.9405, 4.0712, 1, 2, 0),
    ),
    position="required",
    titles=_STATIONS,
    finish=_finish_stations,
)

HOSPITALS = Kind(
    "hospitals",
    "hospital",
    (
        _name(_HOSPITALS, f"provider unit description {_ADDRESS} {_ID}"),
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
        *_STATUS,
    ),
    example=(
        ("Name", "Latitude", "Longitude", "Free beds", "Most beds"),
        ("Example General", 51.9221, 4.2105, 40, 90),
        ("Example Burns Centre", 51.9010, 4.2533, 12, None),
    ),
    position="required",
    titles=_HOSPITALS,
    finish=_mark_closed,
)

SITES = Kind(
    "sites",
    "site",
    (
        _name(f"{_SITES} facility", f"company company_name operator {_ADDRESS} {_ID}"),
        Field(
            "headcount",
            "Headcount",
            "people persons staff employees workers occupants occupancy population personnel effectif personen"
            " mitarbeiter beschäftigte personas empleados trabajadores pessoas funcionários addetti",
            Number(most=1_000_000, whole=True),
            within="headcount people persons employees workers occupants staff",
            unless="id phone per",
        ),
        Field(
            "hazard_index",
            "Assessed hazard index",
            "lhi location_hazard_index assessed_index assessed_hazard_index assessed_lhi hazard",
            Number(most=12),
        ),
        Field(
            "chemical",
            "Chemical",
            "substance chemical_name substance_name material product stoff gefahrstoff produit sustancia substância"
            " sostanza stof",
            otherwise="cas cas_number cas_no un_number",
        ),
        Field(
            "tonnes",
            "Stock, in tonnes",
            "tons stock quantity qty amount inventory mass menge quantité cantidad quantidade quantità hoeveelheid",
            Number(most=1e8, units=_TONNES, foreign_units="l litres liters m3 gal gallons bbl barrels"),
            within="tonnes tons tonnen toneladas kg lbs stock quantity qty amount inventory menge",
            unless="threshold code id unit units per year annual",
        ),
        Field("tonnes_unit", "Unit of stock", "unit units uom unit_of_measure einheit unité unidad unidade"),
        Field("cluster", "Cluster", "", CLUSTERS, otherwise="sector zone area"),
    ),
    example=(
        ("Name", "Latitude", "Longitude", "Cluster", "Headcount", "Chemical", "Tonnes", "Hazard index"),
        ("Example Works", 51.9533, 4.0921, "C", 35, "Ammonia", 120, None),
        ("Example Works", 51.9533, 4.0921, "NE", 4, "Methanol", 800, None),
        ("Example Tank Farm", 51.9478, 4.1187, None, 12, None, None, 6.5),
    ),
    position="required",
    titles=_SITES,
    repair=carry_sites_down,
    finish=gather_stocks,
)

INCIDENTS = Kind(
    "incidents",
    "incident",
    (
        Field(
            "name",
            "Name",
            "name incident_name title incident nom nombre nome naam",
            Name(),
            otherwise=" ".join(f"{noun}_{word}" for noun in _INCIDENTS.split() for word in _ID.split())
            + f" {_ID} einsatznummer {_NAME} {_ADDRESS}",
        ),
        Field("site", "Site", "site_name plant facility"),
        Field(
            "type",
            "Type",
            "incident_type type kind category incident_category call_type nature tipo typ art einsatzart stichwort",
            Wording(),
            within="type tipo category categorie",
            unless="road pista property location unit vehicle street weather code id",
        ),
        # Scales differ, and many run backwards, so the words are kept for the user to match with ours.
        Field("severity", "Severity", "gravité gravedad gravidade gravità schwere ernst", within="severity"),
        Field(
            "time",
            "Time reported",
            "reported reported_at date_time timestamp started start start_time time_of_call heure hora horario ora"
            " uhrzeit zeit tijd when",
            Moment(),
            within="time datetime dttm timestamp reported received created heure hora zeit",
            unless=f"{_LATER} response travel dispatch zone",
        ),
        Field(
            "date",
            "Date",
            "datum fecha data day",
            Moment(),
            within="date datum fecha data",
            unless=f"{_LATER} birth",
        ),
        Field(
            "demand",
            "Demand, in litres",
            "water_demand foam_demand need bedarf besoin demanda",
            Number(most=1e9, units=_LITRES, foreign_units="s sec second min minute h hr hour lpm gpm kg t tonnes"),
            within="demand litres liters gallons",
        ),
        Field(
            "notes",
            "Notes",
            "note comments comment remarks description details bemerkung remarques observaciones observações",
            Text(longest=2000),
        ),
        *_STATUS,
    ),
    example=(
        ("Name", "Site", "Latitude", "Longitude", "Type", "Severity", "Time", "Demand (litres)", "Notes"),
        ("Example tank fire", None, 51.9478, 4.1187, "Fire", "Critical", None, 30000, "Roof seal alight"),
        ("Example road spill", None, 51.9391, 4.1402, "Spill", "Marginal", None, None, None),
    ),
    position="required",
    placed_by="site",
    titles=_INCIDENTS,
    reshape=join_split_dates,
    finish=_finish_incidents,
)

CASUALTIES = Kind(
    "casualties",
    "casualty",
    (
        Field(
            "name",
            "Tag",
            f"tag tag_number tag_no tag_id triage_tag {_NAME} casualty casualty_id patient patient_id victim victime",
            Tag(),
            within="tag casualty patient victim victime paciente",
            unless="age sex gender type status count colour color category class severity triage location",
            otherwise=_ID,
            beside=f"{_ID} name",
        ),
        Field(
            "triage",
            "Triage",
            "triage_category priority category sichtung sichtungskategorie sk triaje triagem tri priorité prioridad"
            " prioridade colour color tag_colour tag_color",
            Triage(),
            required=True,
            within="triage priority sichtung category sieve start salt",
            unless="time date officer id number",
            otherwise="tag status severity casualty_severity injury_severity class code condition cat",
            beside="level code class status tag colour color result",
        ),
        Field("incident", "Incident", "incident_name incident_id scene site event einsatz", otherwise="location"),
        Field(
            "trapped",
            "Trapped",
            "entrapped entrapment is_trapped eingeklemmt incarcéré piégé atrapado preso bekneld",
            Flag(yes="trapped entrapped", no="free not_trapped"),
        ),
        Field("count", "How many", "number_of_casualties quantity qty anzahl cantidad", Number(most=5000, whole=True)),
    ),
    example=(
        ("Tag", "Triage", "Incident", "Trapped"),
        ("A001", "T1", "Example tank fire", "yes"),
        ("A002", "T3", "Example tank fire", "no"),
    ),
    position="optional",
    titles="casualty patients victims victimes patienten",
    finish=_finish_casualties,
)

KINDS = {kind.name: kind for kind in (STATIONS, HOSPITALS, SITES, INCIDENTS, CASUALTIES)}
