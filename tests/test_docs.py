import json
import re
from pathlib import Path

import pytest

from opsroom.solver.registry import load_model

ROOT = Path(__file__).parents[1]
PAGES = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in ROOT.glob("docs/**/*.md")}
PROBLEMS = [
    pytest.param(json.loads(block), id=name)
    for name, page in sorted(PAGES.items())
    for block in re.findall(r'```json\n(\{"model".*?)```', page, re.DOTALL)
]


@pytest.mark.parametrize("fields", PROBLEMS)
def test_each_example_problem_gets_a_plan(fields):
    model = load_model(fields["model"])
    assert model.solve(model.Problem.model_validate(fields), 0.3).status in ("optimal", "feasible")
