"""Each challenger, trained for a few steps on simulated labours whose pH follows their decelerations."""

import hashlib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from safetensors.numpy import load_file

from sentinel_core.analysis import analyze
from sentinel_core.catalogue import LANGUAGES, text
from sentinel_core.recording import Mother
from sentinel_core.risk.challengers.cnn_lstm import WINDOW_MIN, CnnLstm
from sentinel_core.risk.challengers.families import FUSION
from sentinel_core.risk.challengers.fusion import Fusion
from sentinel_core.risk.family import find_family
from sentinel_core.risk.interface import Sensitivity, Thresholds
from sentinel_core.risk.loading import SHIPPED_MODEL, load_model
from sentinel_core.risk.manifest import Calibration, Fold, read_manifest
from sentinel_core.study.challengers import cnn_lstm
from sentinel_core.study.challengers.descent import focal_loss, seeded
from sentinel_core.study.challengers.fusion import fit_fusion, fit_spatial_filters
from sentinel_core.study.challengers.resuming import resumable
from sentinel_core.study.cohort import build_cohort
from sentinel_core.study.figures import auc
from sentinel_core.study.recipe import RECIPES, find_recipe
from sentinel_core.study.storing import save_model
from sentinel_core.study.training import prepare_encoder
from sentinel_core.study.validation import Trained

CHALLENGERS = [name for name, place in RECIPES.items() if "challengers" in place]
FORMAT_1 = {
    "logistic": "8acec66a",
    "forest": "b6f4ca66",
    "mlp": "5be28a62",
    "fusion": "9d7326ba",
    "cnn_lstm": "1b580961",
    "physiology": "d840554f",
    "exposure": "8c813bde",
    "ensemble": "68981e4f",
    "ensemble_all": "788fa20e",
}


def stored_form(folder):
    """A digest of what a stored model depends on: its features' names, its files, and their tensors' shapes."""
    files = sorted(folder.glob("fold-0/**/*.*"))
    tensors = [load_file(path) for path in files if path.suffix == ".safetensors"]
    shapes = [sorted((name, each.shape) for name, each in stored.items()) for stored in tensors]
    form = read_manifest(folder).features, [path.relative_to(folder).as_posix() for path in files], shapes
    return hashlib.sha256(repr(form).encode()).hexdigest()[:8]


@pytest.fixture(scope="module")
def shipped():
    return load_model(SHIPPED_MODEL)


@pytest.fixture(scope="module")
def cohort_of(labours, shipped):
    return cache(lambda family: build_cohort(labours, find_family(family), shipped.encoder))


@pytest.fixture(scope="module")
def fitted(cohort_of):
    @cache
    def fit(name):
        recipe = find_recipe(name)
        return recipe.fit(cohort_of(recipe.family), 0)

    return fit


@pytest.mark.parametrize("name", CHALLENGERS)
def test_it_learns_is_stored_without_a_pickle_and_scores_a_labour(name, fitted, cohort_of, trained, outcomes, tmp_path):
    recipe, predictor = find_recipe(name), fitted(name)
    cohort = cohort_of(recipe.family)
    scores = predictor.predict(cohort.inputs[cohort.is_last])
    assert auc(cohort.ph[cohort.is_last] < 7.15, scores) > 0.8

    calibration = Calibration(1 / scores.std(), -scores.mean() / scores.std())
    fold = Fold(calibration=calibration, thresholds=dict.fromkeys(Sensitivity, Thresholds(0.05, 0.9)), held_out=())
    encoder = prepare_encoder("shipped", [], tmp_path)[1] if find_family(recipe.family).uses_encoder else None
    save_model(
        Trained(recipe=recipe, predictors=(predictor,), folds=(fold,), held_out=trained.held_out), tmp_path, encoder
    )
    assert {path.suffix for path in tmp_path.rglob("*.*")} <= {".json", ".safetensors"}

    assert stored_form(tmp_path) == FORMAT_1[recipe.family], "users' models of this family need a migration"

    last = analyze(outcomes[0][0], model=load_model(tmp_path)).minutes[-1].risk_detail
    assert last.probability == pytest.approx(calibration.probability(scores)[0], abs=2e-4)
    assert len(last.attention) == (WINDOW_MIN if name in ("cnn-lstm", "ensemble-all") else 0)
    assert bool(last.drivers) == (name in ("logistic", "forest", "physiology", "exposure", "ensemble", "ensemble-all"))
    for language in LANGUAGES:
        assert text(f"challengers.model.{name}", language)
        assert all(text(f"risk.driver.{code}", language) for code in predictor.explain(cohort.inputs[:1]).drivers)


@pytest.mark.parametrize("name", CHALLENGERS)
def test_a_minute_is_scored_alone_and_with_no_contractions_or_mother(name, fitted, cohort_of, labours, shipped):
    family = find_recipe(name).family
    inputs = cohort_of(family).inputs[:8]
    assert fitted(name).predict(inputs[3:4]) == pytest.approx(fitted(name).predict(inputs)[3:4], abs=1e-4)
    minute = labours[0].minutes()[11]
    bare = replace(minute, uc=minute.uc * np.nan, mother=Mother())
    assert np.isfinite(fitted(name).predict(find_family(family).inputs([bare], shipped.encoder))).all()


def test_only_the_uterine_ablation_is_blind_to_contractions(fitted, labours):
    minute = labours[0].minutes()[-1]
    pair = FUSION.inputs([minute, replace(minute, uc=3 * minute.uc[::-1])], None)
    assert np.ptp(fitted("fusion-no-uterine").predict(pair)) < 1e-5 < np.ptp(fitted("fusion").predict(pair))


def test_only_the_pattern_ablation_is_blind_to_the_covariances(fitted, cohort_of):
    pair = cohort_of("fusion").inputs[[5, 5]]
    pair[1, -64:] *= 9
    assert np.ptp(fitted("fusion-no-patterns").predict(pair)) < 1e-5 < np.ptp(fitted("fusion").predict(pair))


def test_spatial_filters_find_the_channel_that_tells_cases_from_others():
    cases = np.arange(20) < 5
    covariances = np.array([np.diag([50, 50, 400 if case else 50, 50, 5 if case else 50, 50]) for case in cases], float)
    strongest = abs(fit_spatial_filters(covariances, cases)).argmax(axis=1)
    assert (strongest[0], strongest[-1]) == (4, 2)


def test_a_seed_gives_the_same_network_and_leaves_the_callers_random_state(cohort_of):
    few, state = cohort_of("fusion").select(np.arange(40) % 10 == 0), torch.get_rng_state()
    first, again, other = (fit_fusion(few, seed).predict(few.inputs[:4]) for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
    assert torch.equal(state, torch.get_rng_state())


def test_the_fusion_network_has_thirteen_features_and_three_branches_of_128():
    network = Fusion()
    assert (network.features[0].in_features, network.head[0][0].in_features) == (13, 384)


def test_focal_loss_weighs_a_case_five_times_alpha():
    undecided = 0.5**2 * np.log(2)
    assert focal_loss(torch.zeros(1), torch.ones(1)) == pytest.approx(0.25 * 5 * undecided)
    assert focal_loss(torch.zeros(1), torch.zeros(1)) == pytest.approx(0.75 * undecided)


def test_pretraining_moves_the_lstm_and_leaves_the_signals_and_the_outcomes_head(cohort_of):
    inputs = torch.from_numpy(cohort_of("cnn_lstm").inputs[:64].copy())
    with seeded(0):
        network = CnnLstm()
        lstm, head = network.lstm.weight_ih_l0.clone(), network.head[1].weight.clone()
        cnn_lstm.pretrain(network, inputs, 64)
    assert not torch.equal(lstm, network.lstm.weight_ih_l0)
    assert torch.equal(head, network.head[1].weight)
    np.testing.assert_array_equal(inputs, cohort_of("cnn_lstm").inputs[:64])


def test_attention_falls_only_on_minutes_with_signal(fitted, cohort_of):
    cohort = cohort_of("cnn_lstm")
    attention = fitted("cnn-lstm").explain(cohort.inputs[cohort.t_s == 720][:1]).attention[0]
    assert attention[:-12].sum() == 0
    assert attention[-12:].sum() == pytest.approx(1)


def test_a_fold_is_trained_again_only_for_other_rows_another_seed_or_damage(cohort_of):
    plain, cohort, fits = find_recipe("logistic"), cohort_of("logistic"), []
    recipe = resumable(replace(plain, fit=lambda *given: fits.append(1) or plain.fit(*given)), ["study/recipe.py"])
    first = recipe.fit(cohort, 0)
    assert recipe.fit(cohort, 0).predict(cohort.inputs).tolist() == plain.fit(cohort, 0).predict(cohort.inputs).tolist()
    assert len(fits) == 1
    recipe.fit(cohort, 1)
    recipe.fit(replace(cohort, labours=cohort.labours[::-1]), 0)
    assert len(fits) == 3
    (first.folder / "network.safetensors").write_bytes(b"cut short")
    recipe.fit(cohort, 0)
    assert len(fits) == 4
