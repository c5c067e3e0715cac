import pytest

from opsroom.data.response.attendance_file import attendance_frame, rows_in_file, set_attendance
from opsroom.errors import UserError
from tests.data.response.watch import Watch

OWN_TABLE = b"Site,Type,Severity,Pumps\n,Fire,Marginal,3\nCare home,fire,marginal,5\n"


def town():
    watch = Watch()
    watch.station("north", 0, 0, pump=12)
    watch.site("Care home", 1, 0, people=30)
    return watch


def test_a_services_own_table_and_a_sites_own_row_set_what_is_sent():
    watch = town()
    watch.log(set_attendance(watch.scenario, rows_in_file(OWN_TABLE)))
    watch.incident("house", (0, 2))
    watch.incident("home", "Care home")
    assert (len(watch.sent_to("house")), len(watch.sent_to("home"))) == (3, 5)


def test_the_table_comes_back_from_its_own_csv_file():
    first, second = town(), town()
    first.log(set_attendance(first.scenario, rows_in_file(OWN_TABLE)))
    exported = attendance_frame(first.scenario).to_csv(index=False).encode()
    second.log(set_attendance(second.scenario, rows_in_file(exported)))
    assert attendance_frame(second.scenario).equals(attendance_frame(first.scenario))


@pytest.mark.parametrize(
    "rows, refusal",
    [
        (",Fire,Marginal,two", "Row 1: Pumps must be a whole number"),
        (",Flood,Marginal,2", "Row 1: Type must be one of"),
        ("Castle,Fire,Marginal,2", "Row 1: no site is called Castle"),
        (",Fire,Marginal,3\n,fire,marginal,4", "Row 2: an earlier row"),
    ],
)
def test_a_bad_row_is_named(rows, refusal):
    with pytest.raises(UserError, match=refusal):
        set_attendance(town().scenario, rows_in_file(f"Site,Type,Severity,Pumps\n{rows}\n".encode()))
