import pytest

from tests.reading.samples import write_map, write_table


@pytest.fixture(scope="session")
def plain_map(tmp_path_factory):
    return write_map(tmp_path_factory.mktemp("map"))


@pytest.fixture
def plain_table(tmp_path):
    return write_table(tmp_path)
