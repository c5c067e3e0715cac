from opsroom.data.records.resources import Depot, Vehicle
from tests.driving import open_page, page_html


def widget(widgets, label):
    return next(each for each in widgets if each.label.replace("\\", "").startswith(label))


def test_the_user_answers_corrects_and_imports_pasted_cells(empty):
    page = open_page(empty, "import")
    page.text_area[0].set_value("name\tcode\tx\ty\tFAST\nNorth\t03\t500000\t5540000\t2").run()
    assert "not degrees" in page_html(page)
    widget(page.text_input, "The positions").set_value("25832").run()
    widget(page.selectbox, "Name").select("code").run()
    widget(page.multiselect, "Columns that count vehicles").select("FAST").run()
    widget(page.selectbox, "Vehicle type").select("tanker").run()
    widget(page.button, "Import").click().run()
    scenario = empty.scenario()
    assert [(depot.name, depot.lon) for depot in scenario[Depot].values()] == [("03", 9)]
    assert [vehicle.type_id for vehicle in scenario[Vehicle].values()] == ["tanker", "tanker"]
    assert not page.text_area[0].value
