import pytest
from project import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "a folder")


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """A finished sweep, to compare with. Copy it before changing it."""
    project = Project(tmp_path_factory.mktemp("undisturbed") / "a folder")
    project.run("sweep")
    return project


@pytest.fixture
def finished(undisturbed, tmp_path):
    return undisturbed.copy(tmp_path / "a copy")
