"""Run the vignettes, and write what they print and draw back into them.

    python -m vignettes.build [NAME ...]

A vignette is a Markdown page whose python blocks run in order. Whatever stands between the marks
`<!-- output -->` and `<!-- end -->` is written by this script. A fit that fails its check stops it.

If DMLSM_FIT_CACHE names a folder, fits are kept there, so that editing a page needs no refit.
Empty it when the sampler changes, but for the files rival-*, which hold those of R's packages.
"""

import contextlib
import hashlib
import io
import os
import re
import sys
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from PIL import Image

import dmlsm
import dmlsm_r
from dmlsm.inference import sample
from dmlsm_r import rivals

FOLDER = Path(__file__).parent

_BLOCK = re.compile(r"^```python\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
_OUTPUT = re.compile(r"\n<!-- output -->\n.*?<!-- end -->\n", re.DOTALL)


def pages() -> dict[str, Path]:
    """Every vignette, by name."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.md")) if path.stem != "README"}


def build(page: Path, chains: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Rewrite a page and its figures, unless a block fails, and return its variables.

    `chains` overrides the settings of every fit.
    """
    source = page.read_text(encoding="utf-8")
    variables: dict[str, Any] = {"__name__": "__main__"}
    figures: dict[str, bytes] = {}

    def run(block: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(block[1], f"<{page.name}>", "exec"), variables)
        return block[0] + _marked(_fenced(printed.getvalue()) + _collect_figures(page, figures))

    with (
        mock.patch.object(dmlsm, "sample", partial(_sample, chains or {})),
        mock.patch.object(dmlsm_r, "ergm", partial(_rival, "ergm")),
        mock.patch.object(dmlsm_r, "tergm", partial(_rival, "tergm")),
        mock.patch.object(dmlsm_r, "latentnet", partial(_rival, "latentnet")),
        pd.option_context("display.width", 120, "display.max_columns", None),
    ):
        text = _BLOCK.sub(run, _OUTPUT.sub("", source))
    _replace_figures(page, figures)
    page.write_text(text, encoding="utf-8")
    return variables


def _fenced(printed: str) -> list[str]:
    lines = [line.rstrip() for line in printed.rstrip().splitlines()]
    return ["\n".join(["```text", *lines, "```"])] if lines else []


def _marked(parts: list[str]) -> str:
    return "\n\n".join(["\n<!-- output -->", *parts, "<!-- end -->\n"]) if parts else ""


def _collect_figures(page: Path, figures: dict[str, bytes]) -> list[str]:
    """Move the open figures into `figures`, and return the Markdown that shows them."""
    links = []
    for number in plt.get_fignums():
        name = f"figures/{page.stem}/{len(figures) + 1}.png"
        drawn, small = io.BytesIO(), io.BytesIO()
        plt.figure(number).savefig(drawn, format="png", dpi=90, bbox_inches="tight")
        plt.close(number)
        # A palette makes the file a third of the size.
        Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(
            small, format="png", optimize=True
        )
        figures[name] = small.getvalue()
        links.append(f"![Figure {len(figures)}, drawn by the code above]({name})")
    return links


def _replace_figures(page: Path, figures: Mapping[str, bytes]) -> None:
    folder = page.parent / "figures" / page.stem
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("*.png"):
        stale.unlink()
    for name, image in figures.items():
        (page.parent / name).write_bytes(image)


def _sample(
    chains: Mapping[str, Any], /, model: dmlsm.Model, network: xr.Dataset, **settings: Any
) -> xr.DataTree:
    settings |= chains
    path = _cache_path(model.to_json(), network.to_dict(), sorted(settings.items()))
    if path is None:
        return sample(model, network, **settings)
    if not path.exists():
        dmlsm.save(sample(model, network, **settings), path)
    return dmlsm.load(path)


def _rival(name: str, network: xr.Dataset, **settings: Any) -> xr.Dataset:
    run = partial(getattr(rivals, name), network, **settings)
    path = _cache_path(name, network.to_dict(), sorted(settings.items()), prefix="rival-")
    if path is None:
        return run()
    if not path.exists():
        run().to_netcdf(path)
    return xr.load_dataset(path)


def _cache_path(*problem: Any, prefix: str = "") -> Path | None:
    if not (folder := os.environ.get("DMLSM_FIT_CACHE")):
        return None
    Path(folder).mkdir(parents=True, exist_ok=True)
    return Path(folder, f"{prefix}{hashlib.sha256(repr(problem).encode()).hexdigest()[:16]}.nc")


def main(names: list[str]) -> None:
    """Build the named vignettes, or all."""
    known = pages()
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is no vignette {unknown[0]!r}. Choose from {', '.join(known)}.")
    plt.switch_backend("agg")
    warnings.simplefilter("error", dmlsm.ConvergenceWarning)
    for name in names or known:
        print(f"Building {name}", flush=True)
        build(known[name])


if __name__ == "__main__":
    main(sys.argv[1:])
