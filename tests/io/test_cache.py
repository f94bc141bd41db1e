import numpy as np
import pytest

from thztomo.io.results.cache import MOST_FILES, Cache


def test_only_the_newest_solutions_are_kept_and_no_other_file_is_touched(tmp_path, monkeypatch):
    monkeypatch.setenv("THZTOMO_CACHE", str(tmp_path))
    (tmp_path / "waves-mine.npz").touch()
    for k in range(MOST_FILES + 2):
        Cache().save(str(k), {"number": np.array(k)})
    assert (len(list(tmp_path.iterdir())), (tmp_path / "waves-mine.npz").exists()) == (MOST_FILES + 1, True)
    assert (Cache().load(str(k))["number"], Cache().load("another")) == (k, None)


@pytest.mark.parametrize("folder", ["", "a-file/below"])
def test_a_cache_that_is_off_or_cannot_be_written_does_no_harm(tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THZTOMO_CACHE", folder)
    (tmp_path / "a-file").touch()
    Cache().save("key", {"number": np.array(1)})
    assert (Cache().load("key"), [path.name for path in tmp_path.iterdir()]) == (None, ["a-file"])
