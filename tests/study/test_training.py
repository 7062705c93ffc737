import json

import numpy as np
import pytest
import wfdb

from sentinel_core.analysis import analyze
from sentinel_core.cli import main
from sentinel_core.errors import SentinelError
from sentinel_core.readers import read_recording
from sentinel_core.risk import encoder as encoder_module
from sentinel_core.risk.checkpoint import WEIGHTS
from sentinel_core.risk.encoder import embed_windows, load_encoder
from sentinel_core.risk.evidence import read_evidence, user_evidence_path
from sentinel_core.risk.hybrid import HYBRID
from sentinel_core.risk.loading import SHIPPED_MODEL, load_model, user_model_folder
from sentinel_core.risk.manifest import MANIFEST
from sentinel_core.study import hybrid
from sentinel_core.study.cohort import build_cohort
from sentinel_core.study.dataset import load_labours
from sentinel_core.study.embeddings import kept_on_disk
from sentinel_core.study.evaluation import score_cohort
from sentinel_core.study.figures import discrimination
from sentinel_core.study.pretraining import Size, new_model, pretrain, save_checkpoint
from sentinel_core.study.storing import replacing
from sentinel_core.study.validation import cross_validate

TINY = Size(dimensions=16, layers=1, heads=2, feed_forward=16)


def sentinel(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code


@pytest.fixture(scope="module")
def data(outcomes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for recording, ph in outcomes[::2]:
        signals = np.nan_to_num(np.column_stack([recording.fhr, recording.uc]))
        layout = {"fmt": ["16"] * 2, "adc_gain": [100] * 2, "baseline": [0] * 2, "write_dir": str(folder)}
        wfdb.wrsamp(recording.name, 4, ["bpm", "nd"], ["FHR", "UC"], signals, comments=[f"pH {ph}"], **layout)
    return folder


@pytest.fixture
def checkpoint(tmp_path):
    save_checkpoint(new_model(TINY), TINY, tmp_path / "tiny")
    return tmp_path / "tiny"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("SENTINEL_HOME", str(tmp_path / "home"))


@pytest.mark.usefixtures("home")
def test_train_takes_a_checkpoint_to_a_ward_that_runs_on_it(data, checkpoint, capsys):
    assert sentinel("train", "--data", data, "--encoder", checkpoint, "--jobs", 1) == 0
    assert "20 labours" in capsys.readouterr().out
    model = load_model()
    evidence = read_evidence(user_model_folder(), model.manifest)
    assert (model.encoder_name, evidence["encoder"]["dimensions"]) == (str(checkpoint), 16)
    assert {"both", "rules", "embedding", "reference"} <= {row["name"] for row in evidence["ablation"]}

    # The bedside gives what cross-validation reported.
    held_out = cross_validate(hybrid.HYBRID, build_cohort(load_labours(data), HYBRID, model.encoder)).held_out
    risks = [minute.risk or np.nan for minute in analyze(read_recording(data / "sim06.hea"), model=model).minutes]
    np.testing.assert_allclose(risks, held_out.risks[3, : len(risks)], atol=2e-4)

    assert sentinel("evaluate", "--data", data, "--json", "--no-ablation", "--jobs", 1) == 0
    again = json.loads(capsys.readouterr().out)
    assert (again["auc"], again["alarms"]) == (evidence["auc"], evidence["alarms"])
    assert json.loads(user_evidence_path(model.manifest).read_text()) == again


@pytest.mark.usefixtures("home")
def test_training_is_seeded_and_output_leaves_the_wards_model_alone(data, tmp_path):
    manifests = []
    for _ in range(2):
        options = ("--encoder", "shipped", "--no-ablation", "--jobs", 1, "--output", tmp_path / "model")
        assert sentinel("train", "--data", data, *options) == 0
        manifests.append((tmp_path / "model" / MANIFEST).read_text())
    assert manifests[0] == manifests[1]
    assert load_model(tmp_path / "model").encoder_name == "compact"
    assert not user_model_folder().exists()


@pytest.mark.parametrize(
    ("options", "told"),
    [(("--model", "absent"), "Choose one of: hybrid"), (("--limit", 6), "Too few"), (("--encoder", "?"), "neither")],
)
def test_bad_options_get_a_plain_line(data, options, told, capsys):
    assert sentinel("train", "--data", data, "--jobs", 1, *options) == 2
    assert told in capsys.readouterr().err
    assert not user_model_folder().exists()


def test_a_folder_that_is_no_model_is_never_replaced(tmp_path):
    (tmp_path / MANIFEST).write_text("of something else")
    with pytest.raises(SentinelError, match="other than a model"), replacing(tmp_path):
        pass
    assert (tmp_path / MANIFEST).exists()


def test_a_failed_training_leaves_the_old_model_and_nothing_else(tmp_path):
    (tmp_path / "model" / "fold-0").mkdir(parents=True)
    (tmp_path / "model" / MANIFEST).write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "model"):
        raise KeyboardInterrupt
    assert [path.name for path in tmp_path.iterdir()] == ["model"]
    assert (tmp_path / "model" / MANIFEST).read_text() == "old"


def test_embedding_resumes_where_it_stopped(labours, checkpoint, monkeypatch):
    first, second, passed = load_encoder(str(checkpoint)), load_encoder(str(checkpoint)), []
    with kept_on_disk(first):
        before = build_cohort(labours[:2], HYBRID, first)
    monkeypatch.setattr(
        encoder_module, "embed_windows", lambda *given: passed.append(len(given[1])) or embed_windows(*given)
    )
    with kept_on_disk(second):
        after = build_cohort(labours[:3], HYBRID, second)
    assert sum(passed) == len(after.inputs) - len(before.inputs)
    np.testing.assert_array_equal(after.inputs[: len(before.inputs)], before.inputs)


def test_pretraining_learns_and_is_seeded(labours, tmp_path):
    rates = [labour.heart_rate() for labour in labours[:5]]
    barely, again = (pretrain(rates, tmp_path / name, steps=3) for name in "ab")
    assert (tmp_path / "a" / WEIGHTS).read_bytes() == (tmp_path / "b" / WEIGHTS).read_bytes()
    assert barely == again
    assert pretrain(rates, tmp_path / "c", steps=40).encoder < 0.8 * barely.encoder
    assert load_encoder(str(tmp_path / "c")).dimensions == 64


def test_the_shipped_model_tells_acidaemia_in_real_labours_with_todays_engine(ctu_uhb):
    model = load_model(SHIPPED_MODEL)
    held_out = score_cohort(model, build_cohort(load_labours(ctu_uhb, limit=50), model.family, model.encoder))
    assert 0.7 < discrimination(held_out)["acidaemic"]["value"] < 0.95
