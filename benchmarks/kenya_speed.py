"""Effective draws per CPU second on Kenya, against the textbook Gibbs sampler.

python -m benchmarks.kenya_speed
"""

from __future__ import annotations

from importlib.util import find_spec

import dmlsm
from benchmarks import networks
from benchmarks.efficiency import RUNNERS, Job, compare, parser_for


def main() -> None:
    parser = parser_for(__doc__, warmup=1000, draws=4000)
    parser.add_argument(
        "--samplers",
        nargs="+",
        choices=list(RUNNERS),
        default=list(RUNNERS),
        help="the first is the yardstick",
    )
    options = parser.parse_args()
    if "numpyro_nuts" in options.samplers and not find_spec("numpyro"):
        print("Leaving out numpyro_nuts. For it, run: pip install '.[benchmarks]'")
        options.samplers.remove("numpyro_nuts")
    train, _ = dmlsm.hold_out(networks.kenya(), layer=3, time=20)
    # An iteration of NUTS is so long that it runs a fifth as many, with the same share of warm-up.
    shares = {name: 5 if name == "numpyro_nuts" else 1 for name in options.samplers}
    jobs = [
        Job(k, options.warmup // n, options.draws // n, options.seed) for k, n in shares.items()
    ]
    compare(train, jobs, options)


if __name__ == "__main__":
    main()
