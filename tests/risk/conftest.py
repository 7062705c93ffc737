import shutil

import pytest

from sentinel_core.risk.loading import SHIPPED_MODEL, load_model


@pytest.fixture(scope="session")
def shipped():
    return load_model(SHIPPED_MODEL)


@pytest.fixture
def model_copy(tmp_path):
    return shutil.copytree(SHIPPED_MODEL, tmp_path / "model")
