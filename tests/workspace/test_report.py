"""The report's first screen and the console's last."""

import json
import re

import pytest
from support import write_yaml

from emgkit.cli import main

ABOUT = {
    "format": 1,
    "question": "Can <b>EMG</b> tell the angle?",
    "answer": "Yes, far above chance.",
    "conclusion": "R² is 0.9.",
    "methods": "",
    "figures": {},
    "quality": [],
    "warnings": ["A channel hums."],
    "versions": {},
    "dataset": {"name": "", "credit": "", "licence": "", "notes": [], "sha256": ""},
}


@pytest.fixture
def shown(tmp_path, capsys):
    def show(**about):
        (folder := tmp_path / "results/knee").mkdir(parents=True)
        metrics = {"simulated": True, "held_out": {"r2": 0.9, "r2_low": 0.8, "r2_high": 0.95}}
        (folder / "metrics.json").write_text(json.dumps(metrics))
        (folder / "run.json").write_text(
            json.dumps({key: own for key, own in (ABOUT | about).items() if own is not None})
        )
        (folder / "notebook.ipynb").write_text('{"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}')
        write_yaml(params := tmp_path / "params.yaml", {"runs": {"knee": {"notebook": "anfis", "dataset": "knee"}}})
        assert main(["report", "--params", str(params)]) == 0
        assert (about.get("answer", ABOUT["answer"]) or ABOUT["conclusion"]) in capsys.readouterr().out
        assert main(["report", "--print", "--params", str(params)]) == 0
        return capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")

    return show


def test_question_answer_and_warning_come_before_the_views(shown):
    console, page = shown()
    assert re.search(r"simulated.*tell the angle\?.*Yes, far above chance.*A channel hums.*held_out", console, re.S)
    assert re.search(r"simulated<.*&lt;b&gt;EMG.*Yes, far above chance.*Read the warning.*<th>held_out", page, re.S)


@pytest.mark.parametrize(
    ("scores", "whom", "told"),
    [
        ({"Ann": 0.95, "Bo": 0.85}, "these people", "Bo: 0.850, Ann: 0.950"),
        ({"a": 0.9, "b": 0.2, "c": 0.9, "d": 0.95, "e": None}, "people like these", "worst of 4 is b: 0.200"),
    ],
)
def test_an_interval_says_whom_it_is_for_and_the_worst_person_shows(shown, scores, whom, told):
    console, page = shown(people={"held_out": scores}, intervals=whom)
    assert told in console and told in page
    assert f"interval: {whom}" in console and f"<small>for {whom}</small>" in page


def test_a_result_without_question_and_answer_shows_its_conclusion(shown):
    console, page = shown(question=None, answer=None)
    assert console.index("R² is 0.9.") < console.index("held_out") and page.index("R² is 0.9.") < page.index("<th>")
