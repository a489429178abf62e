import pytest

from treefpt.model.parts import LAW_PARAMS, LAWS, PARAMS


@pytest.fixture
def registry(monkeypatch):
    """Forgets the laws that a test's plugins register."""
    for each in LAWS, LAW_PARAMS, PARAMS:
        monkeypatch.setattr(each, "entries", dict(each))
