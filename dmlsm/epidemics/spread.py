"""The chain binomial (Reed and Frost) process on lists of contacts.

In each step, each contact from an infectious node infects its susceptible target with its own
chance. It does so if a uniform number falls below that chance, and all scenarios share that number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.epidemics.contacts import Contacts
from dmlsm.epidemics.schedule import Schedule

INDEX_STEP, NEVER = -1, -2
_TRIALS_AT_ONCE = 2**20


class Cases(NamedTuple):
    infected_at: NDArray  # [scenario, ..., node]: a step, INDEX_STEP or NEVER
    secondary: NDArray  # [scenario, ...]: how many the index cases infected


def spread(
    contacts: Contacts,
    chances: NDArray,
    introduced: NDArray,
    schedule: Schedule,
    immune: NDArray,
    rng: np.random.Generator,
) -> Cases:
    """The cases on [scenario, repeat, network].

    `chances` is [scenario, contact], `introduced` [repeat, network, node] and `immune`
    [scenario, node].
    """
    steps = schedule.step_of[contacts.layer, contacts.time]
    order = steps.argsort(kind="stable")
    bounds = steps[order].searchsorted(np.arange(schedule.n_step + 1))
    offset = contacts.network[order] * introduced.shape[2]  # the networks make one large graph
    ends = offset + contacts.source[order], offset + contacts.target[order]
    at_once = max(1, _TRIALS_AT_ONCE // max(1, np.diff(bounds).max()))
    parts = [
        _run(*ends, chances.T[order], bounds, introduced[i : i + at_once], schedule, immune, own)
        for i in range(0, len(introduced), at_once)
        for own in rng.spawn(1)  # so that stopping early shifts no later number
    ]
    return Cases(*(np.concatenate(own, axis=1) for own in zip(*parts, strict=True)))


def _run(
    sources: NDArray,
    targets: NDArray,
    chances: NDArray,
    bounds: NDArray,
    introduced: NDArray,
    schedule: Schedule,
    immune: NDArray,
    rng: np.random.Generator,
) -> Cases:
    n_repeat, n_network, n_node = introduced.shape
    # [node of any network, scenario, repeat]
    susceptible = np.tile(~immune.T[:, :, None], (n_network, 1, n_repeat))
    is_index = susceptible & introduced.reshape(n_repeat, -1).T[:, None]
    susceptible &= ~is_index
    infected_at = np.where(is_index, INDEX_STEP, NEVER).astype(np.int32)
    onset, recovery = np.zeros_like(infected_at), is_index * schedule.recovery[INDEX_STEP]
    by_index, last = np.zeros_like(is_index), schedule.recovery[INDEX_STEP]
    for step in np.flatnonzero(np.diff(bounds)).tolist():
        if step >= last:
            break
        part = slice(bounds[step], bounds[step + 1])
        source, target, chance = sources[part], targets[part], chances[part]
        uniform = rng.random((len(source), n_repeat))
        contact, scenario, repeat = np.nonzero(
            ((onset <= step) & (step < recovery))[source]
            & susceptible[target]
            & (uniform[:, None] < chance[:, :, None])
        )
        if len(contact):
            # Of several who infect one target, each is as likely to get the credit.
            order = np.argsort(uniform[contact, repeat] / chance[contact, scenario])
            cases = np.ravel_multi_index((target[contact], scenario, repeat), onset.shape)
            cases, first = np.unique(cases[order], return_index=True)
            by_index.flat[cases] = is_index[source[contact], scenario, repeat][order[first]]
            susceptible.flat[cases], infected_at.flat[cases] = False, step
            onset.flat[cases], recovery.flat[cases] = schedule.onset[step], schedule.recovery[step]
            last = max(last, schedule.recovery[step])
    infected_at, by_index = (
        own.reshape(n_network, n_node, -1, n_repeat).transpose(2, 3, 0, 1)
        for own in (infected_at, by_index)
    )
    return Cases(infected_at, by_index.sum(axis=-1))
