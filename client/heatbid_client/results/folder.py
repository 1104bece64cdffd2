"""An `--out` folder, in which heatbid touches only files that it wrote itself."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from heatbid.errors import HeatbidError, InputError

_FORMAT_VERSION = 1


class OutFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._private = path / ".heatbid"
        self._record = self._private / "written.json"
        self.store_folder = self._private / "store"

    def check_free(self, names: Iterable[str]) -> None:
        """Refuses a folder in which a file of someone else's has one of these names."""
        try:
            written = self._written()
            blocked = {self._obstacle(name, written) for name in names}
            if problems := sorted(path for path in blocked if path):
                raise InputError(
                    *(
                        f"{path}: heatbid did not write this and will not replace it; "
                        "move it or choose another --out"
                        for path in problems
                    )
                )
            self._private.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot hold results: {error.strerror}") from error

    def clear(self) -> None:
        """Removes earlier results, so that none can be taken for the next study's."""
        with self._writing():
            for name in self._written():
                path = self.path / name
                if path.is_file():
                    path.unlink()
                for parent in Path(name).parents[:-1]:
                    with suppress(OSError):
                        (self.path / parent).rmdir()
            self._record.unlink(missing_ok=True)

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """An empty folder to fill, whose files then take the place of the earlier results."""
        with self._writing(), TemporaryDirectory(prefix="new-", dir=self._private) as name:
            staging = Path(name)
            yield staging
            files = {
                path.relative_to(staging).as_posix(): path
                for path in staging.rglob("*")
                if path.is_file()
            }
            self.check_free(name for name, new in files.items() if not self._holds(name, new))
            self.clear()
            # Recorded first: after a crash, a file of ours must not look like someone else's.
            self._write_record(files)
            for name, new in files.items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                new.replace(self.path / name)

    def adopt(self, names: Iterable[str]) -> None:
        """Counts files made from the present results among them, so that they go when those do."""
        if self._record.exists():
            with self._writing():
                self._write_record({*self._written(), *names})

    def _write_record(self, names: Iterable[str]) -> None:
        unfinished = self._record.with_suffix(".part")
        record = {"format_version": _FORMAT_VERSION, "files": sorted(names)}
        unfinished.write_text(json.dumps(record, indent=1), "utf-8")
        unfinished.replace(self._record)

    def _written(self) -> set[str]:
        try:
            names = json.loads(self._record.read_text("utf-8"))["files"]
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return set()
        inside = self.path.resolve()
        return {name for name in names if (inside / name).resolve().is_relative_to(inside)}

    def _obstacle(self, name: str, written: set[str]) -> Path | None:
        path = self.path / name
        if path.is_symlink() or path.is_dir() or (path.exists() and name not in written):
            return path
        folders = (self.path / parent for parent in Path(name).parents[:-1])
        return next((each for each in folders if each.is_symlink() or each.is_file()), None)

    def _holds(self, name: str, new: Path) -> bool:
        path = self.path / name
        return path.is_file() and path.read_bytes() == new.read_bytes()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise HeatbidError(
                f"cannot write {error.filename2 or error.filename or self.path}: {error.strerror}"
            ) from error
