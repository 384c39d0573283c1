import pytest

from ropedata.readers import read


@pytest.fixture
def read_text(tmp_path):
    """Writes text as a file in some encoding, and reads it back."""

    def run(text, saved_as="utf-8", **options):
        path = tmp_path / "log.csv"
        path.write_bytes(text.encode(saved_as))
        return read(path, **options)

    return run
