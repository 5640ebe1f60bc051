"""The folder of results: Parquet data sets that grow by whole batches."""

import contextlib
import functools
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from .._files import replacing
from .._version import __version__
from .problem_spec import digest
from .schema import DATA_SETS, FORMAT_VERSION, RUN_COLUMNS, with_every_setting

_MANIFEST, _LOCK, _WORKSHOP = "store.json", ".lock", ".partial"


class Store:
    """Stored results. `runs`, `fronts` and `history` are pyarrow Tables, read on first use."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not (self.folder / _MANIFEST).exists():
            raise ValueError(f"{self.folder} holds no gpumoo results: it has no {_MANIFEST}")
        try:
            manifest = json.loads((self.folder / _MANIFEST).read_bytes())
            self.format_version: int = int(manifest["format_version"])
            #: The studies that have been run into this folder.
            self.studies: list[dict[str, Any]] = list(manifest.get("studies", ()))
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{self.folder / _MANIFEST} is damaged ({error!r})") from None
        if self.format_version > FORMAT_VERSION:
            raise ValueError(
                f"{self.folder} has format version {self.format_version}, newer than this "
                f"gpumoo's {FORMAT_VERSION}; upgrade gpumoo"
            )
        self._batches = sorted(path.name for path in (self.folder / "runs").glob("[!._]*.parquet"))

    def __repr__(self) -> str:
        return f"<Store at {self.folder}: {len(self._batches)} batches>"

    @functools.cached_property
    def runs(self) -> pa.Table:
        """A row for each run."""
        keys = ("problem", "problem_id", "budget", "configuration", "seed")
        return with_every_setting(read(self, "runs")).sort_by([(key, "ascending") for key in keys])

    @functools.cached_property
    def fronts(self) -> pa.Table:
        """A row for each point of each run's final front."""
        return read(self, "fronts").sort_by("run_id")

    @functools.cached_property
    def history(self) -> pa.Table:
        """A row for each point of each front that was kept on the way."""
        return read(self, "history").sort_by("run_id")


def read(
    store: Store, name: str, columns: list[str] | None = None, run_ids: list[str] | None = None
) -> pa.Table:
    wanted = None if run_ids is None else ds.field("run_id").isin(pa.array(run_ids, pa.string()))
    empty = DATA_SETS[name].empty_table()
    tables = [empty.select(columns) if columns else empty]
    for path in (store.folder / name / batch for batch in store._batches):
        if name == "history" and not path.exists():
            continue
        try:
            data = ds.dataset(str(path), schema=DATA_SETS[name], format=_CHECKED_PARQUET)
            tables.append(data.to_table(columns=columns, filter=wanted))
        except (OSError, pa.ArrowException) as error:
            raise ValueError(
                f"{path} is missing or damaged ({error}); delete "
                f"{store.folder / 'runs' / path.name} and run the study again"
            ) from None
    return pa.concat_tables(tables)


_CHECKED_PARQUET = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(page_checksum_verification=True)
)


def load(folder: str | os.PathLike[str]) -> Store:
    """Opens the results that `sweep` or `gpumoo run --out` stored in a folder."""
    return Store(folder)


class Writer:
    def __init__(self, folder: Path, study: dict[str, Any]) -> None:
        self._folder, self._workshop = folder, folder / _WORKSHOP
        existed = (folder / _MANIFEST).exists()
        if not existed and any(any((folder / name).glob("*")) for name in DATA_SETS):
            raise ValueError(
                f"{folder} has other data in {'/, '.join(DATA_SETS)}/; choose another folder"
            )
        studies = Store(folder).studies if existed else []
        self._workshop.mkdir(exist_ok=True)
        for leftover in self._workshop.glob(".*.partial"):
            leftover.unlink()
        if (study := json.loads(json.dumps(study))) not in studies:
            manifest = {
                "format_version": FORMAT_VERSION,
                "gpumoo_version": __version__,
                "studies": [*studies, study],
            }
            with replacing(folder / _MANIFEST, self._workshop) as file:
                file.write(json.dumps(manifest, indent=1).encode())
        self._drop_uncommitted()
        self.done = set(read(Store(folder), "runs", ["run_id"])["run_id"].to_pylist())

    def _drop_uncommitted(self) -> None:
        for name in DATA_SETS:
            for path in (self._folder / name).glob("batch-*.parquet"):
                if not (self._folder / "runs" / path.name).exists():
                    path.unlink()

    def commit(self, tables: dict[str, pa.Table]) -> None:
        file_name = f"batch-{digest(tables['runs']['run_id'].to_pylist())}.parquet"
        try:
            for name in DATA_SETS:
                if name in tables:
                    self._write(tables[name], self._folder / name / file_name)
        except BaseException:
            self._drop_uncommitted()
            raise

    def _write(self, table: pa.Table, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        table = table.replace_schema_metadata({"gpumoo_format_version": str(FORMAT_VERSION)})
        with replacing(path, self._workshop) as file:
            # Doubles from an optimiser neither repeat nor compress.
            options = {
                "use_dictionary": RUN_COLUMNS,
                "write_statistics": RUN_COLUMNS,
                "compression": "none",
            }
            pq.write_table(table, file, write_page_checksum=True, **options)


@contextlib.contextmanager
def writing(folder: Path, study: dict[str, Any]) -> Iterator[Writer]:
    """The system drops the lock when its holder dies, so a killed sweep leaves none behind."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / _LOCK).acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(f"another gpumoo process is writing to {folder}") from None
    with lock:
        yield Writer(folder, study)
