"""A store: the folder to which a run writes as it goes, and from which it resumes."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import NDArray

from dmlsm.archive.files import load_file, save
from dmlsm.archive.journal import Journal, JournalReader
from dmlsm.archive.lazy import lazy_draws
from dmlsm.archive.writing import replacing
from dmlsm.fit import FORMAT_VERSION, build_fit
from dmlsm.model import Model
from dmlsm.network import pairs_of, support_of
from dmlsm.run import Chain, Draws, Layout, Plan, Run

_MANIFEST, _NETWORK, _LOCK, _SCRAPS = "run.json", "network.nc", "dmlsm.lock", ".dmlsm-*.tmp"
# Raise this when a change to a sampler means that it cannot continue an earlier one's chain.
_SAMPLER_VERSION = 1
_ELSEWHERE = "To start a new run, name another store, or delete this one (--restart does that)."


class Store:
    """The draws of `run` so far. It answers like `sampling.trace.Trace`, which is in memory."""

    def __init__(self, folder: Path, run: Run) -> None:
        self.folder, self.run = folder, run
        self.journals = [Journal(folder, number, run.layout) for number in range(run.chains)]

    @property
    def kept(self) -> int:
        """How many draws every chain has."""
        return min(journal.kept for journal in self.journals)

    def latest(self, number: int) -> Chain | None:
        """Where a chain left off, if it has begun."""
        return self.journals[number].chain

    def add(self, chain: Chain, draws: Draws) -> None:
        try:
            self.journals[chain.number].append(chain, draws)
        except OSError as error:
            raise OSError(
                f"Cannot write to the store {self.folder} ({error}). Check that the disk has "
                "room. The draws so far are safe, and the same call resumes the run."
            ) from error

    def draws(self) -> Draws:
        """As many draws as every chain has, each variable on [chain, draw, ...]."""
        count = min(self.run.plan.draws, self.kept)
        readers = [JournalReader(journal) for journal in self.journals if count]

        def read(name: str, chain: int, first: int, stop: int) -> NDArray:
            return readers[chain].read(name, first, stop)

        return {
            name: lazy_draws(partial(read, name), (self.run.chains, count, *shape), dtype)
            for name, (shape, dtype) in self.run.layout.items()
        }


@contextmanager
def open_store(path: str | os.PathLike[str], run: Run) -> Iterator[Store]:
    """Create a store, or resume it if it holds the same run. No other process can meanwhile."""
    folder = Path(path).expanduser()
    with _locked(folder):
        if (folder / _MANIFEST).exists():
            _check_same_run(folder, run)
        else:
            save(run.network, folder / _NETWORK)
        store = Store(folder, run)
        for scrap in folder.glob(_SCRAPS):
            scrap.unlink()
        longest = run._replace(plan=run.plan._replace(draws=max(run.plan.draws, store.kept)))
        with replacing(folder / _MANIFEST) as temporary:
            temporary.write_text(json.dumps(_manifest(longest), indent=1), encoding="utf-8")
        yield store


def load_store(folder: Path) -> xr.DataTree:
    """The fit that a store holds, which is partial until its run has ended."""
    run = _stored_run(folder)
    return build_fit(run, Store(folder, run).draws())


def stored_seed(path: str | os.PathLike[str]) -> int | None:
    """The seed of the run in a store, if there is one."""
    folder = Path(path).expanduser()
    return _stored_run(folder).seed if (folder / _MANIFEST).exists() else None


def discard_store(path: str | os.PathLike[str]) -> None:
    """Empty a store, if there is one, of its run and of nothing else."""
    folder = Path(path).expanduser()
    with _locked(folder):
        # Checkpoints go first and the manifest last, so that a crash leaves a valid store.
        for pattern in ("chain-*.npz", "chain-*.draws", _MANIFEST):
            for file in folder.glob(pattern):
                file.unlink()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when its process ends, however that happens."""
    from filelock import FileLock, Timeout

    _check_place(folder)
    folder.mkdir(exist_ok=True)
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise BlockingIOError(
            f"The store {folder} is in use by another run. Wait for it, or name another store."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _check_place(folder: Path) -> None:
    if not folder.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot create the store {folder}: the folder {folder.parent} does not exist. "
            "Create it, or choose another path."
        )
    if (folder / _MANIFEST).exists():
        _read_manifest(folder)
    elif folder.is_file() or (folder.exists() and _holds_other_files(folder)):
        raise FileExistsError(
            f"{folder} exists and is not a dmlsm store. A store is a folder that dmlsm creates: "
            "give a path that is not yet in use."
        )


def _holds_other_files(folder: Path) -> bool:
    """A run that was killed as it began may have left its network, always with the lock file."""
    names = {file.name for file in folder.iterdir() if not file.match(_SCRAPS)}
    return names not in (set(), {_LOCK}, {_LOCK, _NETWORK})


def _manifest(run: Run) -> dict[str, Any]:
    return {
        "dmlsm_content": "store",
        "format_version": FORMAT_VERSION,
        "sampler_version": _SAMPLER_VERSION,
        "model": json.loads(run.model.to_json()),
        "plan": run.plan._asdict(),
        "chains": run.chains,
        "seed": run.seed,
        "layout": run.layout,
    }


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
        is_store, version = manifest["dmlsm_content"] == "store", int(manifest["format_version"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        is_store = False
    if not is_store:
        raise ValueError(
            f"{folder} is a folder, but not a dmlsm store: its {_MANIFEST} is missing, damaged or "
            "another program's. Check the path."
        )
    if version > FORMAT_VERSION:
        raise ValueError(f"The store {folder} comes from a newer dmlsm. Upgrade dmlsm.")
    return manifest


def _stored_run(folder: Path) -> Run:
    manifest = _read_manifest(folder)
    try:
        model, plan = Model.from_json(json.dumps(manifest["model"])), Plan(**manifest["plan"])
        layout: Layout = {
            k: (tuple(shape), kind) for k, (shape, kind) in manifest["layout"].items()
        }
        if not {kind for _, kind in layout.values()} <= {"<f4", "<f8"}:
            raise TypeError("draws must be floating-point numbers")
        chains, seed = manifest["chains"], manifest["seed"]
    except (KeyError, TypeError) as error:
        raise ValueError(f"{folder / _MANIFEST} is damaged ({error}). {_ELSEWHERE}") from error
    return Run(model, load_file(folder / _NETWORK), plan, chains, seed, layout)


def _check_same_run(folder: Path, run: Run) -> None:
    """Only the number of draws may differ."""
    stored = _stored_run(folder)
    kinds = [(pairs_of(r.network), support_of(r.network)) for r in (stored, run)]
    before, after = (r.settings | {"seed": r.seed, "draws": None} for r in (stored, run))
    if not stored.network.equals(run.network) or kinds[0] != kinds[1]:
        difference = "other data"
    elif stored.model != run.model:
        difference = "another model"
    elif changed := [name for name in after if before[name] != after[name]]:
        difference = ", ".join(f"{name}={before[name]}, not {after[name]}" for name in changed)
    elif _read_manifest(folder)["sampler_version"] != _SAMPLER_VERSION:
        difference = "another version of the sampler. dmlsm.load still reads its draws"
    else:
        return
    raise ValueError(f"The store {folder} holds a run with {difference}. {_ELSEWHERE}")
