"""The commands that hand studies to the service and fetch them back."""

import json
import math
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from heatbid.errors import HeatbidError, InputError
from heatbid_client.cli.options import Out, Overrides

StudyId = Annotated[str, typer.Argument(metavar="ID", help="As `submit` printed it.")]


def submit(
    study_files: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="TOML files.")],
    overrides: Overrides = None,
) -> None:
    """Hand studies to the service at HEATBID_REDIS_URL, and print an id for each."""
    from heatbid.files.study import load_study
    from heatbid_scheduler.service import submission
    from heatbid_worker.service.connection import Connection

    studies = []
    problems: list[str] = []
    for path in study_files:
        try:
            studies.append(load_study(path, overrides or []))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    print(*submission.submit(Connection.open().checked(), studies), sep="\n")


def status(
    study_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="One study.", show_default="all")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="An object for one study, a list for all.")
    ] = False,
) -> None:
    """Show the progress, time left and failures of the service's studies."""
    from heatbid_client.console import plain_console
    from heatbid_scheduler.service import status as views
    from heatbid_scheduler.service.registry import Registry
    from heatbid_worker.service.connection import Connection

    redis = Connection.open().checked()
    records = Registry(redis).all() if study_id is None else [Registry(redis).get(study_id)]
    if as_json:
        objects = [views.as_json(record) for record in records]
        print(json.dumps(objects if study_id is None else objects[0], indent=2))
    elif records:
        plain_console().print(views.as_table(records))
        for record in records:
            for failure in record.progress.failures:
                print(f"{record.header.id}: {failure}")
    else:
        print("The service holds no studies.")
    for hindrance in views.hindrances(redis, records):
        print(f"warning: {hindrance}", file=sys.stderr)


def collect(
    study_id: StudyId,
    out: Out,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the study to end.")] = False,
) -> None:
    """Fetch a study's results and write its report, as `run` would have."""
    try:
        _collect(study_id, out, wait)
    except KeyboardInterrupt:
        raise HeatbidError("stopped collecting; the study itself is not affected") from None


def _collect(study_id: str, out: Path, wait: bool) -> None:
    from heatbid_client.results import collector
    from heatbid_client.results.folder import OutFolder
    from heatbid_client.terminal import print_summary, progress_display
    from heatbid_scheduler.service.registry import Registry
    from heatbid_scheduler.service.status import wait_for
    from heatbid_scheduler.service.submission import Submission
    from heatbid_worker.service.connection import Connection
    from heatbid_worker.service.stores import store_at

    redis = Connection.open().checked()
    registry, folder = Registry(redis), OutFolder(out)
    record = registry.get(study_id)
    if record.is_open and not wait:
        days = f"{record.progress.days_done} of {record.progress.days_total} days"
        raise HeatbidError(f"study {study_id} is {record.state}, with {days} done; try --wait")
    submission = Submission.load(store_at(record.needs["store"], redis), record.header)
    folder.check_free(collector.result_names(submission.outline))
    if record.is_open:
        with progress_display() as show:
            record = wait_for(redis, study_id, show)
    # A scheduler with an object store moves a study there when it starts it.
    store = store_at(record.needs["store"], redis)
    keys = registry.result_keys(study_id) or submission.result_keys
    if record.state != "done":
        keys = {case: key for case, key in keys.items() if store.has(key)}
    if keys:
        study, version = submission.study(store), record.method_version
        print_summary(study, collector.collect(study, keys, store, folder, version))
    else:
        folder.clear()
    if record.state != "done":
        ending = "failed" if record.state == "failed" else "was cancelled"
        written = f"{len(keys)} of {record.progress.cases_total} cases were written"
        lines = [*map(str, record.progress.failures), f"study {study_id} {ending}; {written}"]
        raise HeatbidError("\n".join(lines))


def cancel(study_id: StudyId) -> None:
    """Stop a study. Its solved days are kept, so submitting it again carries on."""
    from heatbid_scheduler.service.registry import Registry
    from heatbid_worker.service.connection import Connection

    print(f"{study_id}: {Registry(Connection.open().checked()).cancel(study_id).state}")


def delete(
    study_ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Studies that have ended.")
    ] = None,
    older_than: Annotated[
        float | None,
        typer.Option(
            min=0, max=100_000, metavar="DAYS", help="Every ended study submitted this long ago."
        ),
    ] = None,
) -> None:
    """Delete studies from the service, with the stored data that no other study uses."""
    from heatbid_scheduler.service.registry import Registry
    from heatbid_worker.service.connection import Connection

    if older_than is not None and math.isnan(older_than):
        raise InputError("--older-than: must be a number of days")
    if not study_ids and older_than is None:
        raise InputError("name the studies to delete, or give --older-than")
    registry = Registry(Connection.open().checked())
    records = {study_id: registry.get(study_id) for study_id in study_ids or []}
    before = None if older_than is None else datetime.now(UTC) - timedelta(days=older_than)
    for record in registry.all():
        if before and record.header.submitted <= before and not record.is_open:
            records[record.header.id] = record
    dropped = registry.delete(records.values(), before)
    for study_id in records:
        print(f"{study_id}: deleted")
    print(f"Stored entries freed: {dropped}", file=sys.stderr)
