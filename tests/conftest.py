import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def reference():
    """The folder with the reference instances and the public data, which are not ours to ship."""
    folder = Path(os.environ.get("MSCTA_REFERENCE", Path(__file__).parents[2] / "shared"))
    if not (folder / "instances").is_dir():
        pytest.skip("the reference instances and public data are absent; set MSCTA_REFERENCE to their folder")
    return folder
