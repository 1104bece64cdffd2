from tests.service.soak import soak


def test_a_short_soak_gives_the_bytes_of_a_quiet_run(tmp_path):
    """The seed is one whose six events reach every part, in all three ways."""
    assert "the same bytes for" in soak(tmp_path, events=6, seed=8, days=3, long_outages=False)
