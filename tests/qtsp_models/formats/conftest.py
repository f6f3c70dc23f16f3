import pytest

import qtsp_models as qm
from qtsp_models.formats.parsing import bulk


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name, and return the path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(params=["by cells", "at once"])
def either_way(request, monkeypatch):
    """Read small tables as large ones are read, too."""
    monkeypatch.setattr(bulk, "is_worthwhile", lambda characters: request.param == "at once")


@pytest.fixture
def read(saved):
    return lambda name, content, *args, **options: qm.read(saved(name, content), *args, **options)
