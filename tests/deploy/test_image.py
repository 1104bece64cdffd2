"""The Dockerfile, and the wheel that it would install."""

import json
import shutil
import subprocess
import sys
import tomllib
import zipfile

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.deploy.deployments import ROOT, dockerfile_instructions, output_of

PACKAGES = (
    "shared/heatbid",
    "worker/heatbid_worker",
    "scheduler/heatbid_scheduler",
    "client/heatbid_client",
)


def copied_sources():
    copies = [line.split() for line in dockerfile_instructions("COPY") if "--from" not in line]
    return [source for *sources, _ in copies for source in sources]


def test_every_stage_starts_from_the_same_pinned_image():
    [image] = {line.split()[0] for line in dockerfile_instructions("FROM")}
    assert image.startswith("python:3.")


def test_the_image_runs_as_a_numbered_user_other_than_root():
    assert int(dockerfile_instructions("USER")[-1]) > 0


def test_the_default_command_runs():
    [command] = dockerfile_instructions("CMD")
    assert "scheduler" in output_of(*json.loads(command))


def test_the_build_sees_only_what_it_copies():
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in rules
    assert {rule[1:] for rule in rules if rule.startswith("!")} == set(copied_sources())


def test_the_copied_files_make_a_wheel_with_all_code_and_data(tmp_path):
    for source in copied_sources():
        copy = shutil.copytree if (ROOT / source).is_dir() else shutil.copy
        copy(ROOT / source, tmp_path / source)
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=tmp_path, check=True)

    [wheel] = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == {
        path.relative_to(package.parent).as_posix()
        for package in (tmp_path / name for name in PACKAGES)
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"].values()
    wanted = [*project["dependencies"], *(line for extra in extras for line in extra)]
    names = {canonicalize_name(Requirement(line).name) for line in wanted} - {"heatbid"}
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert names - {pin.partition("==")[0] for pin in pins} == set(), "run `make constraints`"
