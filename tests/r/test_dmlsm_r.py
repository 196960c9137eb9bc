"""What needs R. The tests of ergm and latentnet skip wherever those packages are absent."""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import dmlsm
import dmlsm_r
from dmlsm_r import session
from dmlsm_r.process import RProcess
from tests import visitors
from tests.r.stack import needs_statnet

AWKWARD = ["Zoë", "李", "NA", 'a"); stop("ran', "`x`", "1", "a\\b", "~ +"]
pytestmark = pytest.mark.filterwarnings("ignore::dmlsm_r.SliceWarning")


@pytest.fixture(scope="module", autouse=True)
def r():
    try:
        session.require("network")
    except ImportError as error:
        (pytest.fail if os.environ.get("DMLSM_REQUIRE_R") == "1" else pytest.skip)(str(error))
    return session.interface().evalr


@pytest.fixture(scope="module")
def rivals(r):
    needs_statnet("ergm")


@pytest.fixture(scope="module")
def latentnet(r):
    if not r("nzchar(system.file(package = 'latentnet'))")[0]:
        pytest.skip("needs the R package latentnet")


@pytest.fixture(scope="module")
def ergm_process(rivals):
    with RProcess("ergm") as process:
        yield process


def random_network(shape, actors=AWKWARD, directed=False, missing=0.1, **labels):
    rng = np.random.default_rng(1)
    size = (*shape, len(actors), len(actors))
    y = np.where(rng.random(size) < missing, np.nan, rng.random(size) < 0.4)
    y = y if directed else np.triu(y) + np.triu(y).swapaxes(2, 3) * np.tri(len(actors), k=-1)
    return dmlsm.from_array(y, actors=actors, directed=directed, **labels)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("times", "actors"),
    [
        ([0.1, 2.5], AWKWARD),
        ([7], [30, 10, 20]),
        (pd.date_range("2024-03-01", periods=2, freq="h", tz="Africa/Nairobi"), ["b", "a"]),
        (pd.date_range("2024-03-01", periods=2), [1.5, 2.5]),
        (pd.to_timedelta([1, 2], unit="h"), ["b", "a"]),
    ],
)
def test_round_trip(times, actors, directed):
    network = random_network((2, len(times)), actors, directed, times=times, layers=["é", "2"])
    traits = {"séx": ["F", ""], "age": [1.5, np.nan], "rank": [2, 1], "ill": [True, False]}
    network = network.assign_coords(
        {name: ("actor", np.resize(values, len(actors))) for name, values in traits.items()}
    )
    back = dmlsm_r.from_network(dmlsm_r.to_network(network))
    xr.testing.assert_equal(back, network)
    assert back.attrs == network.attrs
    assert (back["rank"].dtype.kind, back["ill"].dtype.kind) == ("i", "b")


@pytest.mark.parametrize("directed", [False, True])
def test_r_sees_the_same_matrix(r, directed):
    network = random_network((1, 1), directed=directed)
    seen = r("network::as.matrix.network")(dmlsm_r.to_network(network)[0][0])
    assert list(seen.do_slot("dimnames")[0]) == AWKWARD
    off = ~np.eye(len(AWKWARD), dtype=bool)
    assert_array_equal(session.as_matrix(seen)[off], network["edges"].values[0, 0][off])


def test_an_arrow_of_r_goes_from_actor_to_partner(r):
    arrow = r("network::add.edge(network::network.initialize(2), tail = 2, head = 1)")
    network = dmlsm_r.from_network(arrow)
    assert_array_equal(network["edges"][0, 0], [[np.nan, 0], [1, np.nan]])
    assert list(r("network::as.edgelist")(dmlsm_r.to_network(network)[0][0])) == [2, 1]


def test_counts_survive_in_a_worker_thread():
    network = dmlsm.from_array([[[[0, 3], [np.nan, 0]]]], directed=True, counts=True)
    with ThreadPoolExecutor(1) as pool:
        back = pool.submit(lambda: dmlsm_r.from_network(dmlsm_r.to_network(network))).result()
    xr.testing.assert_identical(back, network)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ((-1.5, 0, 2.25), {"kind": "continuous"}),
        ((-1, 0, 2), {"levels": [-1, 0, 1, 2]}),
        ((1, 3, 2), {"levels": [1, 2, 3]}),
        ((0, 2, 1), {"levels": ["foe", "neutral", "friend"]}),
    ],
)
def test_values_reach_r_and_come_back(r, values, kind):
    a, b, c = values
    y = np.array([[0, a, b], [c, 0, np.nan], [b, a, 0]])
    network = dmlsm.from_array(y[None, None], directed=True, **kind)
    objects = dmlsm_r.to_network(network)
    seen = r("function(x) network::as.sociomatrix(x, 'value')")(objects[0][0])
    assert_array_equal(session.as_matrix(seen), y)
    xr.testing.assert_identical(dmlsm_r.from_network(objects), network)


def test_what_r_would_misread_is_refused():
    with pytest.raises(ValueError, match="two-mode"):
        dmlsm_r.to_network(dmlsm.from_array(np.eye(3)[None, None], two_mode=True))
    with pytest.raises(ValueError, match="exposure"):
        dmlsm_r.to_network(dmlsm.from_array(np.ones((1, 1, 2, 2)), counts=True, exposure=3))


def test_objects_that_would_be_misread_say_so(r):
    pair = "network::add.edge(network::network.initialize(2), 1, 2, 'weight', list(0))"
    with pytest.warns(dmlsm.ReadingWarning, match="'weight'"):
        dmlsm_r.from_network(r(pair))
    with pytest.warns(dmlsm.ReadingWarning, match="renumbered"):
        dmlsm_r.from_network(r("lapply(3:2, network::network.initialize)"))
    for name, remedy in {"networkDynamic": "get.networks", "combined_networks": "joins"}.items():
        with pytest.raises(ValueError, match=remedy):
            dmlsm_r.from_network(r(f"structure({pair}, class = c('{name}', 'network'))"))


def test_actors_are_matched_by_name(r):
    make = r("""function(names, sex) {
        nw <- network::network.initialize(length(names), directed = FALSE)
        nw <- network::set.vertex.attribute(nw, "vertex.names", names)
        network::add.edge(network::set.vertex.attribute(nw, "sex", sex), 1, 2)
    }""")
    first = make(r("c('a', 'b', 'c')"), r("c('F', 'M', 'M')"))
    back = dmlsm_r.from_network({9: first, 3: make(r("c('c', 'a')"), r("c('M', 'F')"))})
    assert back["time"].values.tolist() == [3, 9]
    assert_array_equal(back["edges"][0, :, 0], [[np.nan, np.nan, 1], [np.nan, 1, 0]])
    assert back["sex"].values.tolist() == ["F", "M", "M"]
    with pytest.raises(ValueError, match="Actor 'a' has several values of 'sex'"):
        dmlsm_r.from_network([first, make(r("c('c', 'a')"), r("c('M', 'M')"))])
    with pytest.raises(ValueError, match="Expected an R network object"):
        dmlsm_r.from_network(r("diag(3)"))


def test_r_is_restarted_after_a_hang_or_a_crash(tmp_path, monkeypatch):
    for name, code in {"hangs": "repeat {}", "crashes": "quit()"}.items():
        (tmp_path / name / "R").mkdir(parents=True)
        (tmp_path / name / "DESCRIPTION").write_text(f"Package: {name}\nVersion: 1.0\n")
        (tmp_path / name / "NAMESPACE").touch()
        (tmp_path / name / "R" / "load.R").write_text(f".onLoad <- function(...) {code}\n")
    (library := tmp_path / "library").mkdir()
    install = ["R", "CMD", "INSTALL", "--no-test-load", "-l", library, "hangs", "crashes"]
    subprocess.run(install, cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("R_LIBS", str(library))
    with RProcess("stats") as process, ThreadPoolExecutor(1) as pool:
        with pytest.raises(TimeoutError):
            pool.submit(process.call, "load", "hangs", timeout=0.5).result()
        with pytest.raises(ImportError, match=r'install.packages\("absent"\)'):
            process.call("load", "absent")
        with pytest.raises(ChildProcessError):
            process.call("load", "crashes")


def test_the_process_starts_from_python_inside_r(r):
    if not r("nzchar(system.file(package = 'reticulate'))")[0]:
        pytest.skip("needs the R package reticulate")
    python = "from dmlsm_r.process import RProcess\nwith RProcess('stats') as r:\n"
    python += "  reply = repr(r.call('load', 'network'))"
    script = "cat(reticulate::py_run_string(Sys.getenv('CODE'))$reply)"
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable, "CODE": python}
    done = subprocess.run(["Rscript", "-e", script], env=environment, capture_output=True)
    assert done.stdout == b"None", done.stderr.decode()


@pytest.mark.parametrize("directed", [False, True])
def test_a_dyad_independent_ergm_is_a_logistic_regression(rivals, directed):
    actors = [*AWKWARD, *"abcdefgh"]
    group = np.resize(AWKWARD[2:5], len(actors))
    network = random_network((2, 3), actors, directed, missing=0, layers=AWKWARD[3:5])
    network = network.assign_coords(group=("actor", group))
    y = network["edges"].values
    y[1, 2] = y[1, 1, :4, :4] = np.nan
    formula = "edges + nodematch('group') + edgecov(previous) + edgecov(other_layers)"
    result = dmlsm_r.ergm(network, formula, only_unobserved=True)
    assert result["status"].values.tolist() == [["skipped"] * 3, ["skipped", "fitted", "forecast"]]

    def design(previous, others):
        return np.stack([np.ones_like(others), group[:, None] == group, previous, others], -1)

    seen = ~np.isnan(y[1, 1])
    beta = sm.Logit(y[1, 1][seen], design(y[1, 0], y[0, 1])[seen]).fit(disp=0).params
    fitted = expit(design(y[1, 0], y[0, 1]) @ beta)
    forecast = expit(design(np.where(seen, y[1, 1], fitted), y[0, 2]) @ beta)
    assert_allclose(result["mean"][1, 1:], [fitted, forecast], rtol=0, atol=1e-6)


def test_mutual_and_senders_face_the_right_way(ergm_process):
    """Given the tie back, a tie is a logistic regression on that and on its sender's trait."""
    rng, size = np.random.default_rng(1), 14
    loud, y = np.arange(size) % 2.0, np.zeros((size, size))
    for _ in range(3):
        y = 1.0 * (rng.random(y.shape) < expit(-2 + 2 * y.T + 2 * loud[:, None]))
    design = np.stack([np.ones_like(y), y.T, np.broadcast_to(loud[:, None], y.shape)], -1)
    others = ~np.eye(size, dtype=bool)
    beta = sm.Logit(y[others], design[others]).fit(disp=0).params
    slice_ = {"edges": np.where(others, y, np.nan), "directed": True, "vertices": {"loud": loud}}
    slice_ |= {"formula": "edges + mutual + nodeocov('loud')", "covariates": {}, "dropped": []}
    slice_ |= {"estimate": "MPLE", "control": {}, "seed": 1, "simulations": 3}
    outcome = ergm_process.call("fit_ergm", slice_)
    assert_allclose(outcome.model[0], beta, atol=1e-5)
    assert_allclose(outcome.probability[others], expit(design @ beta)[others], atol=1e-6)
    # An unobserved tie depends on the observed tie back.
    slice_["edges"][0] = np.nan
    found = ergm_process.call("predict_ergm", slice_, beta)
    assert_allclose(found[0, 1:], expit(design @ beta)[0, 1:], atol=1e-9)


@pytest.mark.parametrize("observed", [{}, {(0, 1): 1, (0, 2): 1, (0, 3): 0}])
def test_dyad_dependent_probabilities_match_enumeration(ergm_process, observed):
    theta, draws, pairs = np.array([-1.0, 1.0]), 30, list(itertools.combinations(range(4), 2))
    graphs, y = np.zeros((64, 4, 4)), np.full((4, 4), np.nan)
    for (i, j), present in zip(pairs, np.indices([2] * 6).reshape(6, -1), strict=True):
        graphs[:, i, j] = graphs[:, j, i] = present
        y[i, j] = y[j, i] = observed.get((i, j), np.nan)
    graphs = graphs[(np.isnan(y) | (graphs == y)).all(axis=(1, 2))]
    triangles = np.einsum("gij,gjk,gki->g", graphs, graphs, graphs) / 6
    weights = np.exp(theta[0] * graphs.sum(axis=(1, 2)) / 2 + theta[1] * triangles)
    conditional = expit(theta[0] + theta[1] * graphs @ graphs)
    mean = np.average(conditional, 0, weights)
    error = np.sqrt(np.average((conditional - mean) ** 2, 0, weights) / draws)
    slice_ = {"edges": y, "directed": False, "vertices": {}, "formula": "edges + triangle"}
    slice_ |= {"covariates": {}, "dropped": [], "seed": 1, "simulations": draws}
    found = ergm_process.call("predict_ergm", slice_, theta)
    assert (abs(found - mean) < 4 * error + 1e-9)[~np.eye(4, dtype=bool)].all()


def test_a_slice_that_hangs_does_not_stop_the_rest(rivals):
    network = random_network((1, 3), missing=0)
    network["edges"][0, 0] = 0
    network["edges"][0, 1, :2, :2] = np.nan
    hang = "edges + nodecov({while (network::network.naedgecount(.network)) NULL; 'age'})"
    result = dmlsm_r.ergm(network.assign_coords(age=("actor", np.arange(8))), hang, timeout=4)
    assert result["status"].values.tolist() == [["empty", "timeout", "fitted"]]
    assert np.isfinite(dmlsm.score(result["mean"], network)["log_loss"])


def test_an_ergm_that_did_not_converge_has_failed(rivals):
    network = random_network((1, 1), list("abcdefghijklmn"), directed=True, missing=0)
    control = {"MCMLE.maxit": 1, "MCMLE.steplength": 0.01}
    with pytest.warns(dmlsm_r.SliceWarning, match="did not converge"):
        result = dmlsm_r.ergm(network, "edges + gwesp(0.5, fixed = TRUE)", control=control, seed=1)
    assert result["status"].item() == "failed"


def test_a_mistake_in_the_formula_is_one_error(rivals):
    with pytest.raises(ValueError, match=r"rejects the formula.*colour"):
        dmlsm_r.ergm(random_network((1, 2)), "edges + nodematch('colour')")


def test_latentnet_finds_two_groups(latentnet):
    together = np.equal.outer(*[np.arange(10) < 5] * 2)
    network = dmlsm.from_array(np.broadcast_to(together, (1, 2, 10, 10)))
    train, test = dmlsm.hold_out(network, time=1)
    train["edges"][0, 0, :2, :2] = np.nan
    result = dmlsm_r.latentnet(train, control={"burnin": 2000, "sample.size": 200}, seed=1)
    assert result["status"].values.tolist() == [["fitted", "forecast"]]
    assert_array_equal(result["mean"], result["mean"].values.swapaxes(2, 3))
    assert dmlsm.score(result["mean"], test)["auc"] == 1


@pytest.mark.parametrize("directed", [False, True])
def test_latentnet_uses_the_covariates_of_unobserved_pairs(latentnet, directed):
    """Each time nearly repeats the one before, and two dimensions cannot hold a random graph."""
    y = random_network((1, 1), range(16), directed, missing=0)["edges"].values.repeat(3, axis=1)
    y[0, 1:, :4, :4] = 1 - y[0, 1:, :4, :4]
    network = dmlsm.from_array(y, directed=directed)
    train, test = dmlsm.hold_out(network, time=2)
    train["edges"][0, 1, 9:, 9:] = np.nan
    control = {"burnin": 2000, "sample.size": 200, "mle.maxit": 5}
    formula = "euclidean(d = 2) + edgecov(previous)"
    result = dmlsm_r.latentnet(train, formula, control=control, only_unobserved=True, seed=1)
    assert result["status"].values.tolist() == [["skipped", "fitted", "forecast"]]
    assert np.nanmean(abs(result["mean"].values - y)[0, 1, 9:, 9:]) < 0.2
    # The pairs that changed follow time 1 only if the forecast takes its own `previous`.
    assert np.nanmean(abs(result["mean"].values - y)[0, 2, :4, :4]) < 0.4
    assert dmlsm.score(result["mean"], test)["auc"] > 0.95


@pytest.mark.parametrize("directed", [False, True])
def test_latentnet_probabilities_follow_the_formula(latentnet, directed):
    y, x = random_network((1, 2), directed=directed)["edges"].values[0]
    x = np.nan_to_num(x)
    if directed:
        y[0, 1:], y[1:, 0] = 1, 0  # the first actor sends to all, and receives from none
    effects = ("sender", "receiver") if directed else ("sociality", "sociality")
    slice_ = {"edges": y, "directed": directed, "vertices": {}, "covariates": {"x": x}, "seed": 1}
    slice_ |= {"formula": "euclidean(d = 2) + edgecov(x) + r{} + r{}".format(*effects)}
    slice_ |= {"dropped": [], "control": {"burnin": 2000, "sample.size": 20, "mle.maxit": 5}}

    def expected(draws, x):
        z = draws["Z"].reshape(20, 2, -1)
        distance = np.linalg.norm(z[..., None] - z[..., None, :], axis=1)
        intercept, slope = draws["beta"].T[..., None, None]
        actors = draws[effects[0]][:, :, None] + draws[effects[1]][:, None]
        mean = expit(intercept + slope * x + actors - distance).mean(axis=0)
        return np.where(np.eye(len(y)), np.nan, mean)

    with RProcess("latentnet") as process:
        outcome = process.call("fit_latentnet", slice_)
        draws = outcome.model[0]
        assert_allclose(outcome.probability, expected(draws, x), atol=1e-9)
        assert not directed or outcome.probability[0, 1:].mean() > outcome.probability[1:, 0].mean()
        for constant in (0, 1):
            x = np.full(y.shape, constant)
            future = slice_ | {"edges": y * np.nan, "covariates": {"x": x}}
            found = process.call("predict_latentnet", future, draws)
            assert_allclose(found, expected(draws, x), atol=1e-9)


def test_presence_survives_the_round_trip(r):
    network = visitors.network()
    objects = dmlsm_r.to_network(network)
    assert list(r("function(x) x[[1]][[5]]$gal$absent")(objects)) == ["Wes", "Nobody"]
    xr.testing.assert_equal(dmlsm_r.from_network(objects), network)


def test_ergm_fits_those_who_are_present(rivals):
    network = visitors.network()
    mean = dmlsm_r.ergm(network, "edges", seed=1)["mean"]
    assert_array_equal(mean.notnull(), visitors.EXISTS)
    assert_allclose(mean[0, 1, 0, 1], network["edges"][0, 1].mean(), rtol=1e-5)
