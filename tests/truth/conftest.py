import pytest
from made_up import Lab


@pytest.fixture
def lab(tmp_path, root):
    return Lab(tmp_path, root / "notebooks")
