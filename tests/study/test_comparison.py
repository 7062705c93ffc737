import json
from dataclasses import replace

import numpy as np
import pytest

from sentinel_core.cli import main
from sentinel_core.risk.challengers.table import SHIPPED_COMPARISON, read_comparison, user_comparison_path
from sentinel_core.risk.loading import SHIPPED_MODEL, load_model
from sentinel_core.risk.manifest import read_manifest
from sentinel_core.study import comparison, dataset
from sentinel_core.study.challengers.recipes import LOGISTIC
from sentinel_core.study.challengers.tabular import fit_logistic
from sentinel_core.study.comparison import (
    CONTENDERS,
    FUSION_ABLATIONS,
    OTHER_DEALS,
    Verdict,
    ablate_fusion,
    is_ahead,
    judge,
)
from sentinel_core.study.recipe import Recipe


def gain(severe, acidaemic, margin=0.02):
    values = {"severe": severe, "acidaemic": acidaemic}
    return {name: {"value": value, "low": value - margin, "high": value + margin} for name, value in values.items()}


@pytest.mark.parametrize(
    ("fixed", "others", "verdict"),
    [
        (gain(0.03, 0.01), [gain(0.02, 0.01), gain(0.01, -0.005)], Verdict.WINS),
        (gain(0.03, 0.01), [gain(0.02, 0.01), gain(-0.01, 0.01)], Verdict.AHEAD),
        (gain(0.03, -0.01), [gain(0.03, -0.01), gain(0.03, 0.01)], Verdict.AHEAD),
        (gain(0.01, 0.01), [gain(0.03, 0.03), gain(0.03, 0.03)], Verdict.AHEAD),
        (gain(0.03, 0.03), [], Verdict.AHEAD),
        (gain(0.01, -0.01), [], Verdict.LEVEL),
        (gain(-0.01, -0.01), [], Verdict.BEHIND),
        (gain(0.05, -0.03), [gain(0.05, 0.05)], Verdict.LOSES),
    ],
)
def test_only_a_gain_beyond_chance_that_holds_on_other_deals_wins(fixed, others, verdict):
    assert judge(fixed, others) is verdict


@pytest.fixture
def sentinel(labours, monkeypatch, tmp_path):
    """The command, on the simulated labours and with a home of its own."""
    monkeypatch.setenv("SENTINEL_HOME", str(tmp_path))
    monkeypatch.setattr(dataset, "find_or_download", lambda folder: folder)
    monkeypatch.setattr(dataset, "load_labours", lambda *_, **__: labours[::2])

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(arguments))
        return ended.value.code

    return run


def test_compare_prints_one_table_and_keeps_it_for_the_evidence_page(sentinel, capsys):
    assert sentinel("compare", "--model", "logistic") == 0
    printed, (default, logistic) = capsys.readouterr().out, read_comparison()["models"]
    assert (default["name"], default["verdict"], logistic["name"]) == ("hybrid", "default", "logistic")
    difference = logistic["auc"]["severe"]["value"] - default["auc"]["severe"]["value"]
    assert logistic["gain"]["severe"]["value"] == pytest.approx(difference, abs=2e-4)
    assert [cut["before_end_min"] for cut in logistic["time_to_predict"]] == [0, 10, 20, 30]
    assert f"logistic  {logistic['auc']['severe']['value']:.3f}" in printed

    user_comparison_path().write_text('{"format": 1, "mod')
    assert read_comparison() == json.loads(SHIPPED_COMPARISON.read_text())


def test_each_ablation_is_scored_on_labours_that_it_never_saw(cohort, monkeypatch):
    class Memory:
        """Tells the pH of every row that it trained on, and of no other."""

        def __init__(self, training, _):
            self.ph = {row.tobytes(): ph for row, ph in zip(training.inputs, training.ph, strict=True)}

        def predict(self, inputs):
            return [-self.ph.get(row.tobytes(), 7.2) for row in inputs]

    monkeypatch.setattr(comparison, "find_recipe", lambda name: Recipe(name=name, family="hybrid", fit=Memory))
    aucs = {row["name"]: row["auc"]["acidaemic"]["value"] for row in ablate_fusion(cohort)}
    assert aucs == dict.fromkeys(("fusion", *FUSION_ABLATIONS), 0.5)


def test_a_clear_gain_is_tried_on_other_deals_before_it_wins(labours, monkeypatch):
    def without_signal(cohort, seed):
        return fit_logistic(replace(cohort, inputs=cohort.inputs * np.nan), seed)

    blind = Recipe(name="blind", family="logistic", fit=without_signal)
    monkeypatch.setattr(comparison, "find_recipe", lambda name: blind)
    winner = comparison.compare_models(labours[::2], [LOGISTIC], None)["models"][1]
    assert (winner["verdict"], len(winner["gain_on_other_deals"])) == (Verdict.WINS, OTHER_DEALS)


def test_an_unknown_model_is_refused_with_the_names_there_are(sentinel, capsys):
    assert sentinel("compare", "--model", "transformer") == 2
    assert "cnn-lstm" in capsys.readouterr().err


def test_train_installs_a_challenger_for_the_ward(sentinel, labours):
    assert sentinel("train", "--model", "forest") == 0
    assert load_model().score(labours[0].minutes()[-2:-1])[0].model.startswith("forest ")


def test_the_shipped_comparison_is_of_every_model_and_of_the_shipped_default():
    models = json.loads(SHIPPED_COMPARISON.read_text())["models"]
    assert [row["name"] for row in models] == list(CONTENDERS)
    shipped = read_manifest(SHIPPED_MODEL).figures
    for outcome, figure in models[0]["auc"].items():
        assert figure["value"] == pytest.approx(shipped[f"auc_{outcome}"], abs=0.005)
    for row in models[1:]:
        assert len(row["gain_on_other_deals"]) == OTHER_DEALS * is_ahead(row["gain"])
        assert row["verdict"] == judge(row["gain"], row["gain_on_other_deals"]) != Verdict.WINS
