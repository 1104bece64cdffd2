import json

import pytest


@pytest.fixture
def service(shared_service):
    yield shared_service
    shared_service.plug_ins.reset()


@pytest.fixture
def heatbid(command):
    def expecting(*arguments, status=0):
        done = command(*arguments)
        assert done.status == status, done.err
        return done

    return expecting


@pytest.fixture
def status_of(heatbid):
    return lambda study_id: json.loads(heatbid("status", study_id, "--json").out)
