"""A store that dmlsm 0.1 began with adaptive_model resumes with the same call."""

import json
from dataclasses import replace

import pytest
import xarray as xr

import dmlsm
from dmlsm.fit import model_of
from dmlsm.model import Constant, Lagged, Reciprocity
from tests.data.archives.make import FOLDER, network

SETTINGS = {"warmup": 3, "chains": 1, "seed": 1, "progress": False}
TODAY = dmlsm.adaptive_model(2, 2)


def earlier_model():
    """As that release wrote it. Its own store would resume only on the processor that made it."""
    terms = model_of(dmlsm.load(FOLDER / "adaptive.nc")).terms
    terms = [replace(term, directed=None) if hasattr(term, "directed") else term for term in terms]
    return dmlsm.Model([*terms, Reciprocity(per_layer=True)])


def begin_as_earlier(model, data, store):
    dmlsm.sample(model, data, draws=2, store=store, **SETTINGS)
    manifest = json.loads((store / "run.json").read_bytes())
    del manifest["dmlsm_version"]
    (store / "run.json").write_text(json.dumps(manifest), encoding="utf-8")


@pytest.mark.parametrize("directed", [False, True])
def test_it_goes_on_with_the_stored_priors(directed, tmp_path):
    data, model = network(directed), earlier_model()
    begin_as_earlier(model, data, tmp_path)
    with pytest.warns(UserWarning, match="default priors or likelihood of dmlsm 0.1"):
        resumed = dmlsm.sample(TODAY, data, draws=4, store=tmp_path, **SETTINGS)
    whole = dmlsm.sample(model, data, draws=4, **SETTINGS)
    xr.testing.assert_equal(resumed["posterior"], whole["posterior"])
    assert model_of(resumed) == model_of(dmlsm.load(tmp_path)) == model_of(whole)


def test_counts_go_on_with_the_stored_likelihood(tmp_path):
    data, model = network(counts=True), dmlsm.joint_model(1, 1, likelihood="rounded_gaussian")
    begin_as_earlier(model, data, tmp_path)
    with pytest.warns(UserWarning, match="default priors or likelihood of dmlsm 0.1"):
        resumed = dmlsm.sample(dmlsm.joint_model(1, 1), data, draws=4, store=tmp_path, **SETTINGS)
    whole = dmlsm.sample(model, data, draws=4, **SETTINGS)
    xr.testing.assert_equal(resumed["posterior"], whole["posterior"])


def test_a_likelihood_that_was_chosen_is_not_taken_for_the_earlier_default(tmp_path):
    data, model = network(counts=True), dmlsm.joint_model(1, 1, likelihood="rounded_gaussian")
    dmlsm.sample(model, data, draws=2, store=tmp_path, **SETTINGS)
    with pytest.raises(ValueError, match="another model"):
        dmlsm.sample(dmlsm.joint_model(1, 1), data, draws=4, store=tmp_path, **SETTINGS)


def test_any_other_difference_is_refused(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    begin_as_earlier(earlier_model(), network(), old)
    dmlsm.sample(TODAY, network(), draws=2, store=new, **SETTINGS)
    first, second, *rest = TODAY.terms
    for model, store in [
        (dmlsm.adaptive_model(2, 3), old),
        (dmlsm.adaptive_model(2, 2, memory=True), old),
        (dmlsm.adaptive_model(2, 2, terms=[Lagged("tie")]), old),
        (dmlsm.adaptive_model(2, 2, time_unit=9), old),
        (dmlsm.Model([first, replace(second, kernel=Constant()), *rest]), old),
        (dmlsm.Model([first, *rest]), old),
        (earlier_model(), new),
    ]:
        with pytest.raises(ValueError, match="another model"):
            dmlsm.sample(model, network(), draws=4, store=store, **SETTINGS)
    with pytest.raises(ValueError, match="warmup=3, not 4"):
        dmlsm.sample(TODAY, network(), draws=4, store=old, **SETTINGS | {"warmup": 4})
