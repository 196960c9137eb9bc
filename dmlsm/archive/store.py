"""A store: the folder to which a run writes as it goes, and from which it resumes."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._version import __version__
from dmlsm.archive.bases import read_bases, write_bases
from dmlsm.archive.files import load_file, save
from dmlsm.archive.journal import Journal, JournalReader
from dmlsm.archive.writing import remove_scrap, replacing, retrying
from dmlsm.fit import FORMAT_VERSION, build_fit
from dmlsm.model import Model
from dmlsm.model.earlier import with_stored_priors
from dmlsm.model.kernels.basis import Basis
from dmlsm.network import pairs_of, support_of
from dmlsm.network.notices import warn_caller
from dmlsm.network.presence import presence_name, without_presence
from dmlsm.run import Chain, Draws, Layout, Plan, Run, draws_of, layout_of, packed_in, read_rows

_MANIFEST, _NETWORK, _LOCK, _SCRAPS = "run.json", "network.nc", "dmlsm.lock", ".dmlsm-*.tmp"
_BASES = "bases.npz"
# Raise the first when an earlier sampler could not continue this one's chains, and keep in the
# second those whose chains this one can. Sampler 1 knew nothing of stored bases.
_SAMPLER_VERSION, _RESUMABLE = 2, (1, 2)
_UNRECORDED_VERSION = "0.1.0"  # the one release whose stores do not name it
_ELSEWHERE = "To start a new run, name another store, or delete this one (--restart does that)."


class Store:
    """The draws of `run` so far. It answers like `sampling.running.trace.Trace`."""

    def __init__(self, folder: Path, run: Run) -> None:
        self.folder, self.run, manifest = folder, run, _read_manifest(folder)
        self.versions = {"dmlsm_version": _begun_by(manifest)}
        self.versions |= {key: manifest[key] for key in manifest.keys() & {"resumed_by"}}
        self.format = {key: manifest[key] for key in ("format_version", "layout")}
        # Format version 1 holds pairs as whole matrices, and a store keeps its format for good.
        self.matrices = packed_in(run.model, run.network) if manifest["format_version"] == 1 else {}
        layout = _stored_layout(manifest)
        self.journals = [Journal(folder, number, layout) for number in range(run.chains)]
        self.has_begun = False

    @property
    def kept(self) -> list[int]:
        """How many draws each chain has."""
        return [len(journal.rows(self.stride)) for journal in self.journals]

    @property
    def stride(self) -> int:
        """Draws that were thinned out stay in the files, which so never need to be rewritten."""
        return self.run.plan.thin // self.run.first_thin

    def latest(self, number: int) -> Chain | None:
        """Where a chain left off, if it has begun."""
        return self.journals[number].chain

    def latest_draw(self, number: int) -> Draws | None:
        """The draw made of the state in which a chain left off, if that one was kept."""
        journal, plan = self.journals[number], self.run.plan
        ordinal = int(journal.ordinals.max(initial=0))
        last = plan.warmup + ordinal * self.run.first_thin
        if not journal.kept or journal.chain is None or journal.chain.iteration != last:
            return None
        reader, kept = JournalReader(journal), journal.kept
        return {name: self._read(reader, name, kept - 1, kept)[0] for name in self.run.layout}

    def bases(self) -> dict[str, list[Basis]] | None:
        """Those in which the chains' states are coefficients, if the store has them."""
        return read_bases(self.folder / _BASES) if (self.folder / _BASES).exists() else None

    def begin(self, bases: dict[str, list[Basis]] | None, rewind: bool = False) -> None:
        """Record the run as it now goes on, in `bases`. They are None if no chain will move.

        With `rewind`, the chains go back to their start, and keep their draws.
        """
        if bases and self.versions["dmlsm_version"] != __version__:
            self.versions["resumed_by"] = __version__
        longest = self.run.plan._replace(draws=max(self.run.plan.draws, min(self.kept)))
        if bases or longest.draws != _read_manifest(self.folder)["plan"]["draws"]:
            own = self.versions | self.format
            _write_manifest(self.folder, self.run._replace(plan=longest), own)
        if _has_presence(self.run.network) and not _has_presence(load_file(self.folder / _NETWORK)):
            save(self.run.network, self.folder / _NETWORK)
        for number in range(self.run.chains) if rewind else ():
            self.journals[number].append(Chain(number, 0, {}, {}), {"lp": np.empty(0)})
        if bases and not (self.folder / _BASES).exists():  # last, as they vouch for the chains
            write_bases(self.folder / _BASES, bases)
        self.has_begun = True

    def replan(self, run: Run) -> None:
        """Go on with other lengths. The thinning may only grow by a whole factor."""
        if self.has_begun:  # or `begin` records it, once the store is known to be resumable
            _write_manifest(self.folder, run, self.versions | self.format)
        self.run = run

    def add(self, chain: Chain, draws: Draws) -> None:
        """Take the draws that `chain` kept last, but for those that it had before a rewind."""
        journal = self.journals[chain.number]
        kept = len(journal.rows(self.stride))
        known = kept - (self.run.plan.kept(chain.iteration) - len(draws["lp"]))
        draws = draws | {k: pairs.unpack(draws[k], 0) for k, pairs in self.matrices.items()}
        try:
            journal.append(
                chain, {name: values[known:] for name, values in draws.items()}, self.stride
            )
        except OSError as error:
            raise OSError(
                f"Cannot write to the store {self.folder} ({error}). Check that the disk has "
                "room. The draws so far are safe, and the same call resumes the run."
            ) from error

    def draws(self) -> Draws:
        """As many draws as every chain has, each variable on [chain, draw, ...]."""
        count = min(self.run.plan.draws, *self.kept)
        readers = [JournalReader(journal) for journal in self.journals if count]
        rows = [journal.rows(self.stride) for journal in self.journals]

        def read(name: str, chain: int, first: int, stop: int) -> NDArray:
            return read_rows(partial(self._read, readers[chain], name), rows[chain][first:stop])

        return draws_of(self.run, count, read)

    def fit(self) -> xr.DataTree:
        """It is partial until the run has ended."""
        fit = build_fit(self.run, self.draws())
        fit.attrs |= self.versions | {"format_version": self.format["format_version"]}
        return fit

    def _read(self, reader: JournalReader, name: str, first: int, stop: int) -> NDArray:
        values = reader.read(name, first, stop)
        return self.matrices[name].pack(values) if name in self.matrices else values


@contextmanager
def open_store(path: str | os.PathLike[str], run: Run) -> Iterator[Store]:
    """Create a store, or resume it if it holds the same run. No other process can meanwhile."""
    folder = Path(path).expanduser()
    with _locked(folder):
        if (folder / _MANIFEST).exists():
            run = _resumed(folder, run)
        else:
            save(run.network, folder / _NETWORK)
            _write_manifest(folder, run, {"dmlsm_version": __version__})
        store = Store(folder, run)
        if run.is_auto and max(store.kept) > run.plan.draws:  # from a run of a fixed length
            store.run = run.replanned(draws=max(store.kept))
        for scrap in folder.glob(_SCRAPS):
            remove_scrap(scrap)
        yield store


def load_store(folder: Path) -> xr.DataTree:
    """The fit that a store holds, which is partial until its run has ended."""
    return Store(folder, _stored_run(folder)).fit()


def stored_seed(path: str | os.PathLike[str]) -> int | None:
    """The seed of the run in a store, if there is one."""
    folder = Path(path).expanduser()
    return _stored_run(folder).seed if (folder / _MANIFEST).exists() else None


def discard_store(path: str | os.PathLike[str]) -> None:
    """Empty a store, if there is one, of its run and of nothing else."""
    folder = Path(path).expanduser()
    with _locked(folder):
        # Checkpoints go first and the manifest last, so that a crash leaves a valid store.
        for pattern in ("chain-*.npz", "chain-*.draws", _BASES, _MANIFEST):
            for file in folder.glob(pattern):
                retrying(file.unlink)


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


def _write_manifest(folder: Path, run: Run, own: dict[str, Any]) -> None:
    """`own` has what the store says of itself, whatever the run and the present version say."""
    manifest = {
        "dmlsm_content": "store",
        "format_version": FORMAT_VERSION,
        "sampler_version": _SAMPLER_VERSION,
        "model": json.loads(run.model.to_json()),
        "plan": {name: value for name, value in run.plan._asdict().items() if value is not None},
        "chains": run.chains,
        "seed": run.seed,
        "layout": run.layout,
    }
    if run.asked:
        manifest["asked"] = dict(run.asked)
    with replacing(folder / _MANIFEST) as temporary:
        temporary.write_text(json.dumps(manifest | own, indent=1), encoding="utf-8")


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(retrying((folder / _MANIFEST).read_text, "utf-8"))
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


def _begun_by(manifest: dict[str, Any]) -> str:
    return manifest.get("dmlsm_version", _UNRECORDED_VERSION)


def _stored_run(folder: Path) -> Run:
    manifest = _read_manifest(folder)
    try:
        model, plan = Model.from_json(json.dumps(manifest["model"])), Plan(**manifest["plan"])
        layout = _stored_layout(manifest)
        chains, seed = manifest["chains"], manifest["seed"]
    except (KeyError, TypeError) as error:
        raise ValueError(f"{folder / _MANIFEST} is damaged ({error}). {_ELSEWHERE}") from error
    network = load_file(folder / _NETWORK)
    if manifest["format_version"] == 1:
        for name, pairs in packed_in(model, network).items():
            layout[name] = (*layout[name][0][:-2], pairs.count), layout[name][1]
    return Run(model, network, plan, chains, seed, layout, manifest.get("asked", {}))


def _stored_layout(manifest: dict[str, Any]) -> Layout:
    layout = {name: (tuple(shape), kind) for name, (shape, kind) in manifest["layout"].items()}
    if not {kind for _, kind in layout.values()} <= {"<f2", "<f4", "<f8"}:
        raise TypeError("draws must be floating-point numbers")
    return layout


def _resumed(folder: Path, asked: Run) -> Run:
    """The run as the store goes on with it."""
    stored, model = _stored_run(folder), asked.model
    if _begun_by(_read_manifest(folder)) == _UNRECORDED_VERSION:
        model = with_stored_priors(model, stored.model)
    layout = layout_of(model, asked.network, (), half=asked.plan.is_approximate)
    run = _as_revised(asked._replace(model=model, layout=asked.layout | layout), stored)
    _check_same_run(folder, stored, run)
    if model != asked.model:
        warn_caller(
            f"The store {folder} was begun with the default priors or likelihood of dmlsm 0.1, "
            "so the run goes on with those. For the present ones, which predict better, name "
            "another store."
        )
    return run._replace(layout=stored.layout)  # an earlier version kept fewer statistics


def _as_revised(run: Run, stored: Run) -> Run:
    """The run with the lengths that the stored one came to have, if it began with the same."""
    for name in sorted(stored.asked.keys() & {"warmup", "thin"}):
        first, now = stored.asked[name], getattr(stored.plan, name)
        is_free = name not in run.given or (name == "thin" and run.is_auto)
        if getattr(run.plan, name) == now or (is_free and getattr(run.plan, name) == first):
            plan = run.plan._replace(**{name: now})
            run = run._replace(plan=plan, asked={**run.asked, name: first})
    return run.replanned(draws=stored.plan.draws) if run.is_auto and stored.is_auto else run


def _check_same_run(folder: Path, stored: Run, run: Run) -> None:
    """Only the number of draws may differ, and presence be added: the sampler does not read it."""
    network = run.network if _has_presence(stored.network) else without_presence(run.network)
    kinds = [(pairs_of(r.network), support_of(r.network)) for r in (stored, run)]
    before, after = (
        r.plan._asdict() | {"chains": r.chains, "seed": r.seed, "draws": None}
        for r in (stored, run)
    )
    if not stored.network.equals(network) or kinds[0] != kinds[1]:
        difference = "other data"
    elif stored.model != run.model and _rounded(stored.model) != _rounded(run.model):
        difference = "another model"
    elif changed := [name for name in after | before if before.get(name) != after.get(name)]:
        difference = ", ".join(f"{k}={before.get(k)}, not {after.get(k)}" for k in changed)
    elif _read_manifest(folder)["sampler_version"] not in _RESUMABLE or any(
        run.layout.get(name) != entry for name, entry in stored.layout.items()
    ):
        difference = "another version of the sampler. dmlsm.load still reads its draws"
    else:
        return
    raise ValueError(f"The store {folder} holds a run with {difference}. {_ELSEWHERE}")


def _has_presence(network: xr.Dataset) -> bool:
    return any(presence_name(network, mode) for mode in pairs_of(network).modes)


def _rounded(model: Model) -> Any:
    """The scale of a covariate is a sum, whose last digits depend on the processor."""
    return json.loads(model.to_json(), parse_float=lambda text: f"{float(text):.11g}")
