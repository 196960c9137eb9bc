"""Wall time, CPU time and peak memory of the fast method at scale, each part in a new process.

python -m benchmarks.fast_speed [--only PART ...] [--release FOLDER]

office15    fit and predict on the task scatter, beside the rivals that use contact rates
collegemsg  fit, predict and report on 1,899 actors with directed ties
enron       300 exact iterations with directed ties, beside the same network undirected
demo        the whole command

With --release, the last two also run under that checkout of dmlsm. Compiling is left out, and
imports and the check with which `sample` ends are counted in a part's total. Linux and macOS only.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.baselines.rate_rivals import held_out, rate_rivals
from benchmarks.timing import timed_fit

HERE = Path(__file__).parents[1]
PARTS = ("office15", "collegemsg", "enron", "demo")


@contextmanager
def timing(work: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds = time.perf_counter() - start
    Path(f"{work}.seconds").write_text(str(seconds))  # for the parent process
    print(f"  {work}: {seconds:.1f} s", flush=True)


def warm_up(network: xr.Dataset, method: str) -> None:
    """Compile for this kind of network, on a corner of it."""
    corner = network.isel(actor=slice(8), partner=slice(8))
    fit = timed_fit(corner, dmlsm.adaptive_model(), method=method, warmup=20, draws=2).fit
    dmlsm.predict(fit)


def fast_fit(network: xr.Dataset) -> xr.DataTree:
    return dmlsm.sample(dmlsm.adaptive_model(), network, method="fast", seed=1, progress=False)


def print_loss(name: str, probability: xr.DataArray) -> None:
    loss = dmlsm.score(probability, dmlsm.load("test.nc"))["log_loss"]
    print(f"  log loss of {name}: {float(loss):.5f}")


def print_size(path: str | Path) -> None:
    print(f"  archive: {Path(path).stat().st_size / 1e6:.1f} MB")


def fit_and_predict() -> None:
    network = dmlsm.load("train.nc")
    with timing("fit and predict"):
        fit = fast_fit(network)
        mean = dmlsm.predict(fit)["mean"]
    print_loss("the fast fit", mean)
    dmlsm.save(fit, "fit.nc")
    print_size("fit.nc")


def rivals() -> None:
    edges = dmlsm.load("train.nc")["edges"]
    with timing("both rivals"):
        found = dict(rate_rivals(edges.values.astype(float), "scatter"))
    for name, lower in found.items():
        print_loss(name, edges.copy(data=lower + lower.swapaxes(2, 3)))


def fit_predict_and_report() -> None:
    with timing("fit"):
        fit = fast_fit(dmlsm.load("train.nc"))
    with timing("predict"):
        dmlsm.predict(fit)
    with timing("report"):
        dmlsm.report(fit, "report.html")


def exact_iterations() -> None:
    edges, cpu = np.load("edges.npy"), {}
    for name, y in (("directed", edges), ("undirected", np.fmax(edges, edges.swapaxes(2, 3)))):
        network = dmlsm.from_array(y, directed=name == "directed")
        warm_up(network, "auto")
        cpu[name] = timed_fit(network, dmlsm.adaptive_model(), warmup=150, draws=150).cpu
        print(f"  {name}: {cpu[name]:.1f} s of CPU", flush=True)
    print(f"  directed over undirected: {cpu['directed'] / cpu['undirected']:.2f}")


def python(label: str | None, arguments: list[str], folder: Path, checkout: Path = HERE) -> float:
    """The wall seconds of Python in `folder`, under `checkout`. With a `label`, print its cost."""
    print(label or "Compiling ...", flush=True)
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, checkout)))}
    output = subprocess.DEVNULL if label is None else None
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, env=env, stdout=output
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    if label is not None:
        peak = usage.ru_maxrss * (1e-9 if sys.platform == "darwin" else 1024e-9)
        print(f"  in all: {wall:.1f} s, {cpu:.1f} s of CPU, {peak:.2f} GB at the peak", flush=True)
    if status:
        raise SystemExit(f"It failed with the code {os.waitstatus_to_exitcode(status)}.")
    return wall


def call(function: Callable[..., None], *texts: str) -> list[str]:
    """The arguments with which Python calls a function of this module."""
    return ["-c", f"import benchmarks.fast_speed as m; m.{function.__name__}(*{texts!r})"]


def prepare(part: str, name: str) -> None:
    """Write the network, and compile. A child inherits its parent's peak, so this runs apart."""
    network = getattr(networks, name)()
    if part == "office15":
        network, test = dmlsm.hold_out(network, held_out(network["edges"].shape, "scatter"))
        dmlsm.save(test, "test.nc")
    if part == "enron":  # as a plain array, which any release reads
        np.save("edges.npy", network["edges"].values)
    else:
        dmlsm.save(network, "train.nc")
        warm_up(network, "fast")


def demo(folder: Path, checkout: Path) -> float:
    command = ["-m", "dmlsm", "demo"]
    python(None, [*command, "--draws", "20", "--warmup", "20"], folder, checkout)
    wall = python(f"demo, under {checkout}", command, folder, checkout)
    print_size(folder / "demo.nc")
    return wall


def run(part: str, name: str, folder: Path, checkouts: list[Path]) -> None:
    (folder / "benchmarks").symlink_to(HERE / "benchmarks")  # these, whatever the checkout
    if part == "demo":
        own, *others = [demo(folder, checkout) for checkout in checkouts]
        for other in others:
            print(f"Wall time over the release's: {own / other:.2f}")
        return
    python(None, call(prepare, part, name), folder)
    if part == "office15":
        python(f"{name}, the fast method", call(fit_and_predict), folder)
        python(f"{name}, the rivals", call(rivals), folder)
        own, other = (
            float((folder / f"{work}.seconds").read_text())
            for work in ("fit and predict", "both rivals")
        )
        print(f"Wall time over the rivals': {own / other:.2f}")
    elif part == "collegemsg":
        python(name, call(fit_predict_and_report), folder)
    else:
        for checkout in checkouts:
            python(f"{name}, under {checkout}", call(exact_iterations), folder, checkout)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--release", type=Path, metavar="FOLDER")
    parser.add_argument("--network", help="in place of a part's own, such as kenya for a trial")
    options = parser.parse_args()
    os.environ["DMLSM_DATA"] = str(networks.data_folder().resolve())
    checkouts = [HERE] if options.release is None else [HERE, options.release.resolve()]
    for part in options.only:
        with tempfile.TemporaryDirectory() as folder:
            run(part, options.network or part, Path(folder), checkouts)


if __name__ == "__main__":
    main()
