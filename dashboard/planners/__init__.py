"""One module for each model that advises on a scenario, defining `PLANNER`. None of them imports Streamlit."""

from importlib import import_module
from typing import Any

from opsroom.dashboard.planning.advice import Planner

NAMES = (
    "response",
    "casualties",
    "dispatch",
    "fires",
    "coverage",
    "offshore",
)  # fmt: skip


def planner(name: str) -> Planner[Any, Any]:
    found: Planner[Any, Any] = import_module(f"{__name__}.{name}").PLANNER
    return found


def planners() -> list[Planner[Any, Any]]:
    return [planner(name) for name in NAMES]
