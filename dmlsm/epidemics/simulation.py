"""Simulate outbreaks."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import finite, flag, whole
from dmlsm.epidemics import contacts
from dmlsm.epidemics.population import index_cases_of
from dmlsm.epidemics.result import labelled
from dmlsm.epidemics.scenarios import Scenario, scenarios_of
from dmlsm.epidemics.schedule import Schedule, schedule_of
from dmlsm.epidemics.spread import Cases, spread
from dmlsm.fit import is_approximate, network_of
from dmlsm.network import present_of, validate_network
from dmlsm.network.lookup import positions
from dmlsm.summaries.engine.draws import count_draws
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.fitted_totals import warn_if_totals_are_off

_MOST_DRAWS = 100


def outbreak(
    source: xr.Dataset | xr.DataTree,
    *,
    transmission: float,
    latent: Any = 0,
    infectious: Any = None,
    index_cases: Any = 1,
    runs: int = 1000,
    sequential: bool | None = None,
    layer: Any = None,
    time: Any = None,
    seed: int | None = None,
    scenarios: Any = None,
    clock: Any = None,
    unobserved: float | None = None,
    networks: int | None = None,
    borrow: bool = True,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.Dataset:
    """Simulate SI, SIR or SEIR outbreaks on a network, or on networks drawn from a fit.

    Time is discrete. In each slice, a tie of w units from someone infectious infects with the
    chance ``1 - (1 - transmission) ** w``. A directed tie infects only its receiver. The new case
    can infect from the next slice on, or after the latent period.

    Parameters
    ----------
    source
        A network, or a fit. With a fit the runs spread over up to 100 posterior draws, each with
        simulated ties of its own.
    transmission
        The chance of infection for one tie in one slice, or for one unit of a count or a duration.
    latent, infectious
        How long a case is not yet infectious, and then is. A number counts slices. A duration,
        such as ``"2D"``, also lets nights and weekends pass. With ``infectious=None`` nobody
        recovers.
    index_cases
        How many to pick in each run among those present in the first slice, or who they are: a list
        of actors, or values by trait such as ``{"role": "nurse"}``. They are infectious from the
        start.
    runs
        The number of outbreaks, in each scenario.
    sequential
        True if the layers follow one another, as days do, and False if they go on side by side.
        It is needed with several layers.
    layer, time
        The slices, by default all. With a fit they may be new, as in `predict`.
    seed
        The same seed gives the same outbreaks.
    scenarios
        Interventions by name, to compare with ``"baseline"`` on the same ties and random numbers.
        Each is one of these dicts, or a list of them. *who* is a list of actors or values by trait.

        - ``{"immunise": who}``: they cannot be infected, even as index cases.
        - ``{"remove": who}``: they have no contact.
        - ``{"scale": 0.5}``: the chance per unit is multiplied by this. ``"actors": who`` narrows
          it to their contacts, ``"within"`` to those inside *who* or inside each group of a named
          trait, and ``"between"`` to those between ``[who, who]`` or between a trait's groups.

        ``"layer"`` and ``"time"`` narrow the last two to some slices.
    clock
        What numbers count, where they label layers or times: ``{"layer": "1D", "time": "1h"}``.
        Durations need it, or labels that are dates and durations.
    unobserved
        The amount of contact in a cell that was not observed, such as 0. A network with such cells
        needs it.
    networks
        How many networks to draw from a fit. By default each run has its own, unless they are so
        large that runs must share them: at least 100 are drawn, or 60 with lagged terms.
    borrow
        Whether a new layer takes its baseline and sociality, that is who is about at what time,
        from a random fitted layer, and draws only the rest afresh. Otherwise it is as in `predict`,
        whose new days have fewer days off than real ones, and so give outbreaks that are too large.
    covariates, present, exposure
        For a fit, as in `predict`.

    Returns
    -------
    xarray.Dataset
        With `scenarios`, every variable also has the dimension `scenario`.

        - On (run, actor): `infected`, with the index cases; `index_case`; and `infected_at`, the
          step of infection, which is -1 for an index case. `risk` is the share of runs in which
          each actor is infected. Two modes also have `partner_infected` and so on.
        - On run: `final_size`, and `secondary_cases` for each index case. With a fit, the
          coordinates `draw` and `network` say which each run used.
        - On (run, step): the `incidence` in each step, and how many are `susceptible`, `exposed`,
          `infectious` and `recovered` as it begins. The immunised count as recovered.

    See Also
    --------
    summarize_outbreak : The answers, with the posterior's uncertainty apart from chance.

    Examples
    --------
    >>> import dmlsm
    >>> chain = np.eye(4, k=1) + np.eye(4, k=-1)
    >>> network = dmlsm.from_array([[chain, chain]], actors=list("ABCD"))
    >>> result = outbreak(network, transmission=1, index_cases=["A"], runs=1)
    >>> result["infected"].values
    array([[ True,  True,  True, False]])
    """
    if not 0 <= finite("transmission", transmission) <= 1:
        raise ValueError(
            f"transmission is a chance, from 0 to 1, but it is {transmission!r}. For a rate r per "
            "unit of contact, pass 1 - exp(-r)."
        )
    if unobserved is not None and finite("unobserved", unobserved) < 0:
        raise ValueError(f"unobserved is an amount of contact, 0 or more, not {unobserved!r}.")
    runs = whole("runs", runs, 1)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    for_cases, for_ties, for_spread = rng.spawn(3)
    forecast = {"covariates": covariates, "present": present, "exposure": exposure}

    batches: Iterable[tuple[NDArray, contacts.Contacts]]
    if isinstance(source, xr.DataTree):
        selection = select(source, layer=layer, time=time, **forecast)
        selection = selection._replace(borrows=flag("borrow", borrow))
        network, labels, there = network_of(source), selection[:2], selection.present
        contacts.check_drawable(source, selection, unobserved)
        warn_if_totals_are_off(source)
        if networks is None:
            networks = contacts.affordable_networks(source, selection)
        draws, each = _design(source, min(runs, whole("networks", networks, 1)), for_ties)
        batches = contacts.drawn_contacts(source, selection, draws, each, for_ties)
        n_network = len(draws) * each
    else:
        network = _slices_of(source, layer, time, forecast | {"networks": networks})
        labels, there = (network.indexes["layer"], network.indexes["time"]), present_of(network)
        batches = [(np.arange(n_network := 1), contacts.observed_contacts(network, unobserved))]

    schedule = schedule_of(*labels, sequential, latent, infectious, clock)
    plans = scenarios_of(scenarios, network, schedule)
    by_step = np.zeros((schedule.n_step, there.shape[2]), bool)
    np.logical_or.at(by_step, schedule.step_of, there)
    # Run r is on network r % n_network. A few more are simulated, so that all have as many.
    padded = n_network * math.ceil(runs / n_network)
    introduced = index_cases_of(network, index_cases, by_step, padded, for_cases)
    grid = introduced.reshape(-1, n_network, introduced.shape[1])
    cases = _cases(batches, grid, [*plans.values()], schedule, float(transmission), for_spread)
    cases = Cases(*(own.reshape(len(plans), padded, *own.shape[3:])[:, :runs] for own in cases))

    immune = np.array([plan.immune for plan in plans.values()])
    result = labelled(
        cases, introduced[:runs], by_step.max(axis=0), immune, network, schedule, plans
    )
    result.attrs |= {"transmission": float(transmission), "latent": str(latent)}
    result.attrs |= {} if infectious is None else {"infectious": str(infectious)}
    if isinstance(source, xr.DataTree):
        used = np.arange(runs) % n_network
        result = result.assign_coords(draw=("run", draws[used % len(draws)]), network=("run", used))
        result.attrs["approximate"] = int(is_approximate(source))
    return result.squeeze("scenario") if scenarios is None else result


def _design(fit: xr.DataTree, networks: int, rng: np.random.Generator) -> tuple[NDArray, int]:
    """The draws, and how many networks each gives: two at least, to tell its part from chance."""
    count = min(_MOST_DRAWS, count_draws(fit), max(1, networks // 2))
    return np.sort(rng.choice(count_draws(fit), count, replace=False)), math.ceil(networks / count)


def _slices_of(network: Any, layer: Any, time: Any, for_fits: dict[str, Any]) -> xr.Dataset:
    if not isinstance(network, xr.Dataset):
        raise TypeError(f"Expected a network or a fit, but got {type(network).__name__}.")
    if given := [name for name, value in for_fits.items() if value is not None]:
        raise ValueError(f"{given[0]} is for a fit, but this is a network. Leave it out.")
    network = validate_network(network)
    at = {
        dim: positions(dim, network.indexes[dim], own, holder="network")
        for dim, own in (("layer", layer), ("time", time))
    }
    if repeated := [dim for dim, own in at.items() if len(set(own)) < len(own)]:
        raise ValueError(f"A {repeated[0]} is given twice. Name it once.")
    return network.isel(at)


def _cases(
    batches: Iterable[tuple[NDArray, contacts.Contacts]],
    introduced: NDArray,
    scenarios: list[Scenario],
    schedule: Schedule,
    transmission: float,
    rng: np.random.Generator,
) -> Cases:
    """On [scenario, repeat, network], from `introduced`, [repeat, network, node]."""
    shape = len(scenarios), *introduced.shape
    cases = Cases(np.empty(shape, np.int32), np.empty(shape[:3], int))
    immune = np.array([scenario.immune for scenario in scenarios])
    for numbers, own in batches:
        chances = np.array([scenario.chances(own, transmission) for scenario in scenarios])
        part = spread(own, chances, introduced[:, numbers], schedule, immune, rng)
        cases.infected_at[:, :, numbers], cases.secondary[:, :, numbers] = part
    return cases
