import pytest

from data.readers.layers.any_layer import read_layer
from data.readers.table import ReadOptions


@pytest.fixture
def read(tmp_path):
    def run(text, kind="aeds", saved_as="utf-8", study=None, **options):
        path = tmp_path / "list.csv"
        path.write_bytes(text.encode(saved_as) if isinstance(text, str) else text)
        return read_layer(path, kind, ReadOptions(**options), study)

    return run
