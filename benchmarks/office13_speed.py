"""Effective draws per CPU second on the sparse office13 network: HMC against dmlsm's Gibbs.

python -m benchmarks.office13_speed
"""

from __future__ import annotations

from benchmarks import networks
from benchmarks.efficiency import Job, compare, parser_for


def main() -> None:
    parser = parser_for(__doc__, warmup=1000, draws=4000)
    parser.add_argument("--gibbs-warmup", type=int, help="by default, --warmup")
    parser.add_argument("--gibbs-draws", type=int, help="by default, --draws")
    options = parser.parse_args()
    gibbs_warmup = options.warmup if options.gibbs_warmup is None else options.gibbs_warmup
    jobs = [
        Job("gibbs", gibbs_warmup, options.gibbs_draws or options.draws, options.seed),
        Job("hmc", options.warmup, options.draws, options.seed),
    ]
    compare(networks.office13(), jobs, options)


if __name__ == "__main__":
    main()
