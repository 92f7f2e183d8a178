import pytest

from railhil.fmu.patience import Activity, wait_on


@pytest.mark.parametrize(
    ("share_of_a_core", "wants_a_core", "waits"),
    [(0.0, False, 6), (1.0, True, 7), (0.1, True, 60)],
    ids=["asleep", "in an endless loop", "starved"],
)
def test_only_waits_in_which_an_fmu_could_run_count_against_it(share_of_a_core, wants_a_core, waits):
    waited = [0.5]

    def read():
        waited.append(0.5)
        raise BlockingIOError

    with pytest.raises(BlockingIOError):
        wait_on(read, lambda: Activity(100 + share_of_a_core * sum(waited), wants_a_core), patience=3.0)
    assert len(waited) == waits
