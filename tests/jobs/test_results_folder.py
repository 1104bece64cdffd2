import csv
import io
import json

import pandas as pd
import pytest

from heatbid.errors import HeatbidError, InputError
from heatbid.simulation.ledger import CaseResult
from heatbid_client.results.collector import result_names
from heatbid_client.results.folder import OutFolder
from heatbid_client.results.summary import summary_csv
from heatbid_worker.case_files import CaseFiles
from heatbid_worker.store import FolderStore
from tests.jobs.simulation import case_of, study_of


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(folder, files):
    out = OutFolder(folder)
    out.check_free([])
    with out.replacing() as staging:
        write(staging, files)


def visible(folder):
    paths = (path for path in folder.rglob("*") if ".heatbid" not in path.parts)
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_text() for p in paths}


def test_new_results_replace_ours_and_spare_the_users_files(tmp_path):
    publish(tmp_path, {"summary.csv": "old", "cases/a/bids.csv": "a", "cases/b/bids.csv": "b"})
    write(tmp_path, {"notes.txt": "mine", "cases/a/plot.png": "mine"})
    publish(tmp_path, {"summary.csv": "new"})
    assert visible(tmp_path) == {
        "summary.csv": "new",
        "notes.txt": "mine",
        "cases": False,
        "cases/a": False,
        "cases/a/plot.png": "mine",
    }


@pytest.mark.parametrize("mine", ["cases/a/bids.csv", "cases", "cases/a/bids.csv/inner"])
def test_a_users_file_in_the_way_is_refused_and_kept(tmp_path, mine):
    write(tmp_path, {mine: "mine"})
    before = visible(tmp_path)
    with pytest.raises(InputError, match="heatbid did not write this"):
        publish(tmp_path, {"summary.csv": "new", "cases/a/bids.csv": "new"})
    assert visible(tmp_path) == before


def test_nothing_outside_the_folder_is_touched(tmp_path):
    write(tmp_path, {"elsewhere/bids.csv": "mine"})
    record = json.dumps({"files": ["../elsewhere/bids.csv", "cases/bids.csv"]})
    write(tmp_path / "out", {".heatbid/written.json": record})
    (tmp_path / "out" / "cases").symlink_to(tmp_path / "elsewhere")
    OutFolder(tmp_path / "out").clear()
    with pytest.raises(InputError):
        publish(tmp_path / "out", {"cases/bids.csv": "new"})
    assert visible(tmp_path / "elsewhere") == {"bids.csv": "mine"}


def test_a_file_given_as_the_folder_is_bad_input(tmp_path):
    write(tmp_path, {"out": "mine"})
    with pytest.raises(InputError, match="cannot hold results"):
        OutFolder(tmp_path / "out").check_free(["summary.csv"])


@pytest.mark.parametrize("name", ["..", "../up", "a/b", "a\\b", "C:", ""])
def test_a_case_name_cannot_leave_the_folder(name):
    outline = study_of(case_of(1)).outline
    case = outline.cases[0].model_copy(update={"name": name})
    with pytest.raises(HeatbidError, match="cannot be the name"):
        result_names(outline.model_copy(update={"cases": (case,)}))


def test_the_summary_keeps_text_as_text_and_numbers_as_numbers():
    swept = {"a": "=1+1", "b": -2.5, "c": ["wind"], "d": False, "e": " @x", "f": -3, "g": "x\r=1"}
    case = study_of(case_of(1)).outline.cases[0].model_copy(update={"sweep": "-x", "swept": swept})
    text = summary_csv([case], {"case0": {"cost": -0.1 - 0.2, "heat_mwh": -0.0}}).decode()
    [row] = csv.DictReader(io.StringIO(text, newline=""))
    assert list(row.values())[:11] == [
        *("case0", "'-x", "'=1+1", "-2.5", '["wind"]', "false", "' @x", "-3", "x\r=1"),
        *("-0.30000000000000004", "0.0"),
    ]


def test_tables_read_back_exactly():
    times = pd.date_range("2024-03-31T01:00Z", periods=2, freq="15min", name="time")
    ledger = pd.DataFrame({"cost": [1 / 3, -0.0]}, index=times)
    bids = pd.DataFrame({"time": times[:1], "market": "up", "price": 0.1 + 0.2, "volume": 1e-7})
    files = CaseFiles.from_bytes(CaseFiles.of(CaseResult(ledger, bids, {"cost": 1 / 3})).to_bytes())
    assert files == CaseFiles(
        {"cost": 1 / 3},
        b"time,cost\n2024-03-31T01:00:00Z,0.3333333333333333\n2024-03-31T01:15:00Z,0.0\n",
        b"time,market,price,volume\n2024-03-31T01:00:00Z,up,0.30000000000000004,1e-07\n",
    )


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-6] + b"?" + b[-5:], lambda b: b[1:]]
)
def test_a_damaged_entry_reads_as_missing(tmp_path, damage):
    store = FolderStore(tmp_path)
    store.put("abcd", b"a result")
    assert store.get("abcd") == b"a result"
    path = tmp_path / "ab" / "cd"
    path.write_bytes(damage(path.read_bytes()))
    assert store.get("abcd") is None


def test_adopted_files_go_with_the_results_they_were_made_from(tmp_path):
    publish(tmp_path, {"summary.csv": "old"})
    write(tmp_path, {"report/day.png": "old"})
    OutFolder(tmp_path).adopt(["report/day.png"])
    publish(tmp_path, {"summary.csv": "new"})
    assert visible(tmp_path) == {"summary.csv": "new"}
