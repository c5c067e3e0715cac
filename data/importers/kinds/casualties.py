"""Lists of casualties."""

from opsroom.data.importers.fields import Field, Flag, Kind, Row
from opsroom.data.importers.interview import Interview, some
from opsroom.data.importers.kinds.names import ID_WORDS, NAME_WORDS
from opsroom.data.importers.kinds.triage import Tag, Triage, require_one_triage
from opsroom.data.importers.numbers import Number
from opsroom.data.importers.table import Table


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


CASUALTIES = Kind(
    "casualties",
    "casualty",
    (
        Field(
            "name",
            "Tag",
            f"tag tag_number tag_no tag_id triage_tag {NAME_WORDS} casualty casualty_id patient patient_id"
            " victim victime",
            Tag(),
            within="tag casualty patient victim victime paciente",
            unless="age sex gender type status count colour color category class severity triage location",
            otherwise=ID_WORDS,
            beside=f"{ID_WORDS} name",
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
