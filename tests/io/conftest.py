import pytest


@pytest.fixture
def saved(tmp_path):
    """`saved(text)` is the path of a file with that text, or those bytes."""

    def save(content, name="input.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
