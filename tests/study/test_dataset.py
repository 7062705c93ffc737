from dataclasses import fields, replace

import numpy as np
import pytest

from sentinel_core.errors import SentinelError
from sentinel_core.monitor import Monitor
from sentinel_core.simulator import simulated_labour
from sentinel_core.study import dataset
from sentinel_core.study.dataset import follow_labours, load_labours
from sentinel_core.study.folds import deal_folds


def test_stored_minutes_are_exactly_the_monitors():
    recording = simulated_labour(6, minutes=70)
    expected = Monitor(mother=recording.mother).read(recording.fhr, recording.uc, recording.mhr)
    for stored, fresh in zip(follow_labours([(recording, 7.2)])[0].minutes(), expected, strict=True):
        for field in fields(fresh):
            ours, theirs = getattr(stored, field.name), getattr(fresh, field.name)
            assert np.array_equal(ours, theirs, equal_nan=True) if isinstance(ours, np.ndarray) else ours == theirs


def test_a_labour_is_read_again_only_when_its_signal_or_the_engine_changes(outcomes, labours, monkeypatch):
    (recording, ph), before = outcomes[0], labours[0].stored.stat().st_mtime_ns
    assert follow_labours([(replace(recording, name="renamed"), ph)])[0].stored.stat().st_mtime_ns == before
    assert follow_labours([(replace(recording, fhr=recording.fhr + 1), ph)])[0].stored != labours[0].stored
    monkeypatch.setattr(dataset, "ENGINE_DIGEST", "changed")
    assert follow_labours([(recording, ph)])[0].stored != labours[0].stored


def test_a_damaged_cache_is_made_again(outcomes, tmp_path, monkeypatch):
    monkeypatch.setenv("SENTINEL_HOME", str(tmp_path))
    first = follow_labours(outcomes[:1])[0]
    first.stored.write_bytes(first.stored.read_bytes()[:5000])
    assert len(follow_labours(outcomes[:1])[0].minutes()) == len(first.rule_alarms)


def test_a_cache_that_cannot_be_written_is_named(outcomes, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("a file in the way")
    monkeypatch.setenv("SENTINEL_HOME", str(tmp_path))
    with pytest.raises(SentinelError, match=r"Cannot write .*cache"):
        follow_labours(outcomes[:1])


def test_the_same_tracing_twice_is_refused(outcomes):
    with pytest.raises(SentinelError, match="sim00 and copy begin with the same signal"):
        follow_labours([outcomes[0], (replace(outcomes[0][0], name="copy"), 7.3)])


def test_a_folder_without_outcomes_is_refused(tmp_path):
    with pytest.raises(SentinelError, match="no WFDB record with a pH"):
        load_labours(tmp_path)


def test_folds_are_dealt_by_ph_and_then_by_name(labours):
    given = zip("gfedcba", (7.3, 7.0, 7.2, 7.2, 7.2, 7.1, 7.4), strict=True)
    assert deal_folds([replace(labours[0], name=name, ph=ph) for name, ph in given]).tolist() == [0, 0, 4, 3, 2, 1, 1]


def test_another_deal_differs_and_is_as_even(labours):
    other = deal_folds(labours, deal=1)
    assert (other != deal_folds(labours)).any()
    assert (np.sort(other.reshape(-1, 5)) == np.arange(5)).all()
