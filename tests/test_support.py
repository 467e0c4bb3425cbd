"""The helpers that decide whether other tests run."""

import pytest

from tests.support import shared


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_missing_shared_data_fails_in_ci_and_skips_elsewhere(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="is absent") as stopped:
        shared("no-such-folder")
    assert stopped.type is outcome
