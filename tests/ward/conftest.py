import pytest

from sentinel_core.ward.feed.settings import FeedSettings
from tests.ward.rig import Rig


@pytest.fixture(autouse=True)
def no_outside_data(monkeypatch):
    monkeypatch.setenv("SENTINEL_OFFLINE", "1")
    monkeypatch.delenv("SENTINEL_DATA", raising=False)


@pytest.fixture
def replay(tmp_path):
    rigs = []

    def make(model=None, **settings):
        rigs.append(Rig(model, **{"state": tmp_path / "state", "beds": 2} | settings))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.ward.close()


@pytest.fixture
def live(replay):
    return lambda model=None, **feed: replay(model, hl7_port=0, feed=FeedSettings(**feed))
