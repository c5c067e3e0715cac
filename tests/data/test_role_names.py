from opsroom.data.records.roles import role_from_name

NAMES = {
    "Trucks": "aerial",
    "Ladder truck": "aerial",
    "Fire truck": "pump",
    "Appliances": "pump",
    "Water truck": "tanker",
    "Rescue truck": "rescue",
    "Brush truck": None,
    "Rescue boat": None,
    "Air ambulance": None,
}


def test_a_shared_word_does_not_give_a_type_a_role_that_it_cannot_fill():
    assert {name: role_from_name(name) for name in NAMES} == NAMES
