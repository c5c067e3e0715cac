"""What each kind of unit is for. It stands apart so that records can use it without loading a solver."""

from typing import Literal, get_args

Role = Literal["pump", "foam", "tanker", "aerial", "rescue", "hazmat", "command", "ambulance"]
ROLES: tuple[Role, ...] = get_args(Role)

ENGINES: tuple[Role, ...] = ("pump", "foam")
"""The roles that can fight a fire on their own."""

Post = Literal["rescue", "attend", "protect", "supply", "command", "cover", "casualties"]
"""What a unit does where it is sent."""
