import pytest

import heatbid
from heatbid.data.series import Series
from tests.builders import write_study
from tests.desk.desks import DAY, SHORT, small_plant, steady_series
from tests.report.conftest import browser  # noqa: F401


@pytest.fixture
def open_desk(tmp_path):
    def make(plant=None, frame=None, **method):
        series = Series.from_frame(steady_series() if frame is None else frame)
        study = write_study(
            tmp_path, DAY, plant=plant or small_plant(), series=series, **SHORT | method
        )
        return heatbid.Desk.open(tmp_path / "desk", study)

    return make
