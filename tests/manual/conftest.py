import sys
import warnings

import pytest


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """A reader's own modules are forgotten afterwards, since two pages may each have a `mine.py`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
