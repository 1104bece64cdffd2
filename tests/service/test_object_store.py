"""The service with its inputs and results in a real S3 store, and the store in a folder."""

import os
from datetime import UTC, datetime

import pytest

from heatbid.errors import InputError
from heatbid_worker.service import keys
from heatbid_worker.service.stores import ObjectStore, open_store
from heatbid_worker.store import StoreError
from tests.service.harness import (
    DAYS,
    check_equals_serial,
    check_upgrade_from_release,
    new_study,
    running_service,
)
from tests.service.servers import wait_until

KEYS = [f"{number:064x}" for number in range(4)]


@pytest.fixture(scope="module")
def shared_service(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("s3"), with_s3=True) as service:
        yield service


def test_neither_an_outage_of_the_store_nor_the_loss_of_redis_solves_a_day_twice(
    service, heatbid, tmp_path, monkeypatch
):
    stack, plug_ins = service.stack, service.plug_ins
    study = new_study(tmp_path, 5, policy="stalling")
    plug_ins.hold(DAYS[1])
    plug_ins.hold(DAYS[3])
    lost_id = heatbid("submit", study).out.strip()
    wait_until(lambda: plug_ins.pids(DAYS[1]), "the second day")

    stack.kill(stack.store)
    plug_ins.release(DAYS[1])
    failed = "the store at s3://heatbid/tests failed: Connection refused"
    wait_until(lambda: failed in heatbid("status").err, "status to say why")
    assert failed in heatbid("submit", study, status=1).err
    assert [record.header.id for record in service.registry.all()] == [lost_id]
    stack.start_store()
    wait_until(lambda: plug_ins.pids(DAYS[3]), "the fourth day")

    stack.kill(stack.server)
    for path in stack.folder.glob("appendonly*/*"):
        path.unlink()
    stack.start_redis()
    heatbid("status", lost_id, status=2)
    wait_until(lambda: service.beat_of(service.worker), "the worker to come back")
    study_id = heatbid("submit", study).out.strip()
    plug_ins.release(DAYS[3])
    service.ended(study_id)
    assert [len(plug_ins.pids(day)) for day in DAYS] == [1] * 5
    check_equals_serial(service, study_id, study)

    assert not service.stored() and not service.redis.keys(keys.CLAIMS + "*")
    assert service.redis.memory_usage(keys.STUDY + study_id) < 2000

    with monkeypatch.context() as patch:
        patch.delenv("HEATBID_STORE_URL")
        for refused in (["collect", study_id, "--out", tmp_path / "x"], ["delete", study_id]):
            assert "must be s3://heatbid/tests" in heatbid(*refused, status=2).err

    # What the lost study claimed stays until it is old enough to go.
    store, [result] = open_store(service.redis), service.registry.result_keys(study_id).values()
    heatbid("delete", study_id)
    assert store.has(result)
    heatbid("delete", "--older-than", 0)
    assert not store.has(result)


def test_studies_that_the_release_left_in_redis_are_collected_and_finished(
    service, heatbid, tmp_path
):
    check_upgrade_from_release(service, heatbid, tmp_path)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("AWS_SECRET_ACCESS_KEY", "wrong", "SignatureDoesNotMatch"),
        ("HEATBID_STORE_URL", "s3://nonesuch", "NoSuchBucket"),
    ],
)
def test_a_wrong_secret_or_bucket_is_named(service, monkeypatch, name, value, cause):
    monkeypatch.setenv(name, value)
    with pytest.raises(StoreError, match=cause):
        open_store(service.redis).get(KEYS[0])


def test_deleting_spares_what_is_claimed_what_is_new_and_what_is_not_ours(tmp_path):
    store = ObjectStore(tmp_path.as_uri())
    own, shared, new, stray = KEYS
    for key in KEYS:
        store.put(key, b"entry")
    store.claim("ended", [own, shared])
    store.claim("other", [shared])
    (tmp_path / "stored" / "notes.txt").write_text("mine")
    for path in (tmp_path / "stored" / "notes.txt", tmp_path / "stored" / "00" / stray[2:]):
        os.utime(path, (0, 0))

    assert store.release(["ended"]) == 2
    assert [key for key in KEYS if store.get(key)] == [shared, new]
    assert (tmp_path / "stored" / "notes.txt").exists()
    assert store.claimants(datetime.now(UTC)) == {"other"}


def test_a_folder_that_goes_away_is_an_outage_and_not_an_empty_store(tmp_path):
    store = ObjectStore((tmp_path / "a store").as_uri())
    store.put(KEYS[0], b"entry")
    (tmp_path / "a store").rename(tmp_path / "away")
    with pytest.raises(StoreError, match="its folder is gone"):
        store.get(KEYS[0])
    (tmp_path / "away").rename(tmp_path / "a store")
    assert store.get(KEYS[0]) == b"entry"


@pytest.mark.parametrize(
    "url",
    ["bucket", "s3://", "ftp://a/b", "file://a", "s3://me:s3cret@bucket", "s3://b?key=s3cret"],
)
def test_a_bad_store_url_is_refused_without_being_shown(url):
    with pytest.raises(InputError, match="HEATBID_STORE_URL") as refusal:
        ObjectStore(url)
    assert "s3cret" not in str(refusal.value)
