"""The R package, run by real R."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import dmlsm
from tests.r.stack import needs_statnet

SOURCE = Path(__file__).parents[2] / "r_bridge" / "rpkg"
NEEDED = "reticulate png testthat knitr rmarkdown network igraph ncdf4 posterior coda"
SETTINGS = {"draws": 10, "warmup": 10, "chains": 2, "seed": 7, "progress": False}


def test_the_version_follows_the_python_package():
    release = ".".join(dmlsm.__version__.split(".")[:3])  # R has no form for a pre-release
    assert f"Version: {release}" in (SOURCE / "DESCRIPTION").read_text("utf-8").splitlines()


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    """The environment of an R in which the package is installed."""
    probe = f"for (name in strsplit('{NEEDED}', ' ')[[1]]) find.package(name)"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", probe]).returncode:
        required = os.environ.get("DMLSM_REQUIRE_R") == "1"
        (pytest.fail if required else pytest.skip)(f"needs R, with the packages {NEEDED}")
    library = tmp_path_factory.mktemp("library")
    env = os.environ | {
        "R_LIBS": os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")])),
        "RETICULATE_PYTHON": sys.executable,
        "PYTHONPATH": str(SOURCE.parent),
        "DMLSM_REQUIRE_R": "1",
        "LC_ALL": "C.UTF-8",
    }
    env.pop("R_SESSION_INITIALIZED", None)
    run(["R", "CMD", "INSTALL", "-l", library, SOURCE], env, library)
    return env


def run(command, env, folder):
    done = subprocess.run(command, env=env, cwd=folder, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def rscript(code, env, folder):
    (folder / "script.R").write_text(code, encoding="utf-8")
    return run(["Rscript", "script.R"], env, folder)


def read_array(path, shape):
    return np.fromfile(path).reshape(shape, order="F")


def example(shape):
    y = np.triu(np.random.default_rng(1).integers(2, size=shape), 1).astype(float)
    y += y.swapaxes(2, 3)
    y[0, 0, 0, 1] = y[0, 0, 1, 0] = np.nan
    return y


def test_r_cmd_check_is_clean(env, tmp_path):
    """This runs the testthat tests, the examples and the vignette."""
    run(["R", "CMD", "build", shutil.copytree(SOURCE, tmp_path / "source")], env, tmp_path)
    (archive,) = tmp_path.glob("dmlsm_*.tar.gz")
    # With an empty local repository, the check asks no server about dependencies.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    # Tests skip without the suggested packages that only newer versions of R have.
    offline = env | {"R_PROFILE_USER": str(tmp_path / "profile")}
    offline["_R_CHECK_FORCE_SUGGESTS_"] = "false"
    offline["_R_CHECK_CRAN_INCOMING_REMOTE_"] = offline["_R_CHECK_SYSTEM_CLOCK_"] = "false"
    offline["_R_CHECK_EXAMPLE_TIMING_THRESHOLD_"] = "600"  # no test is timed
    # Without --run-donttest, --as-cran runs all the examples twice.
    options = ["--as-cran", "--run-donttest", "--no-manual", "--no-vignettes"]
    printed = run(["R", "CMD", "check", *options, archive], offline, tmp_path).stdout
    assert printed.strip().endswith("Status: OK") or "suggested but not available" in printed, (
        printed
    )
    assert "WARNING" not in printed, printed


def test_a_formula_fit_answers_the_usual_verbs(env, tmp_path):
    """A short walk through the package, for where R CMD check is not run."""
    code = """
        library(dmlsm)
        fit <- dmlsm(waves ~ positions(1) + nodematch("sex") + edgecov(distance), data = classroom,
                     directed = TRUE, traits = classroom$pupils, draws = 30, warmup = 60,
                     chains = 1, seed = 1)
        stopifnot(confint(fit)[1, 1] > 0, confint(fit)[2, 2] < 0, nobs(fit) == 6 * 24 * 23,
                  dim(dmlsm_outbreak(fit, 0.1, runs = 5)$infected) == c(5, 24))
        summary(update(fit, . ~ . - nodematch("sex"), draws = 5))
    """
    printed = rscript(code, env, tmp_path).stdout
    assert "edgecov.distance" in printed
    assert "nodematch" not in printed


def test_a_seed_gives_pythons_probabilities(env, tmp_path):
    shapes = [(2, 3, 4, 4), (1, 3, 4, 4), (2, 1, 4, 4), (1, 1, 4, 4)]
    actors, layers, times = ["Zoë", "李", "NA", "🙂"], ["día", "nuit"], [1, 2.5, 7]
    for number, shape in enumerate(shapes):
        example(shape).ravel(order="F").tofile(tmp_path / f"y{number}")
    code = """
        library(dmlsm)
        shapes <- list(c(2, 3, 4, 4), c(1, 3, 4, 4), c(2, 1, 4, 4), c(1, 1, 4, 4))
        actors <- c("Zoë", "李", "NA", "🙂")
        for (i in 1:4) {
          shape <- shapes[[i]]
          labels <- list(c("día", "nuit")[1:shape[1]], c(1, 2.5, 7)[1:shape[2]], actors, actors)
          y <- array(readBin(paste0("y", i - 1), "double", 999), shape, labels)
          y[is.na(y)] <- NA
          storage.mode(y) <- c("logical", "integer", "double", "logical")[i]
          fit <- dmlsm_sample(joint_model(), dmlsm_network(y), draws = 10, warmup = 10, chains = 2,
                              seed = 7, progress = FALSE)
          p <- predict(fit)
          stopifnot(identical(dimnames(p), dimnames(y)))
          writeBin(c(p), paste0("p", i - 1))
          dmlsm_save(fit, paste0("fit", i - 1, ".nc"))
        }
    """
    rscript(code, env, tmp_path)
    for number, shape in enumerate(shapes):
        network = dmlsm.from_array(
            example(shape), layers=layers[: shape[0]], times=times[: shape[1]], actors=actors
        )
        expected = dmlsm.predict(dmlsm.sample(dmlsm.joint_model(), network, **SETTINGS))["mean"]
        np.testing.assert_array_equal(read_array(tmp_path / f"p{number}", shape), expected)
        assert dmlsm.predict(dmlsm.load(tmp_path / f"fit{number}.nc"))["mean"].equals(expected)


def test_a_fit_survives_a_restart_and_ncdf4_needs_no_python(env, tmp_path):
    first = """
        library(dmlsm)
        model <- joint_model(2, 1)
        net <- simulate(model, actors = c("Zoë", "李", "c"), times = 3, seed = 1)
        fit <- dmlsm_sample(model, net, draws = 5, warmup = 5, seed = 1)
        saveRDS(list(model = model, net = net, fit = fit, p = predict(fit),
                     baseline = c(dmlsm_draws(fit, "baseline"))), "all.rds")
        dmlsm_save(fit, "fit.nc")
    """
    assert "Sampled 40 iterations" in rscript(first, env, tmp_path).stderr
    second = """
        kept <- readRDS("all.rds")
        file <- ncdf4::nc_open("fit.nc")
        baseline <- ncdf4::ncvar_get(file, "posterior/baseline", collapse_degen = FALSE)
        stopifnot(all(aperm(baseline) == kept$baseline), !isNamespaceLoaded("reticulate"),
                  file$var[["observed_data/edges"]]$dim[[2]]$vals == c("Zoë", "李", "c"))
        library(dmlsm)
        again <- dmlsm_sample(kept$model, kept$net, draws = 5, warmup = 5, seed = 1)
        stopifnot(identical(predict(kept$fit), kept$p), identical(predict(again), kept$p))
    """
    rscript(second, env, tmp_path)


def test_progress_shows_and_ctrl_c_stops_sampling(env):
    code = """
        library(dmlsm)
        net <- simulate(joint_model(), seed = 1)
        stopped <- function(condition) cat("stopped\\n")
        tryCatch(dmlsm_sample(joint_model(), net, draws = 10, warmup = 1e7, workers = 1),
                 interrupt = stopped, dmlsm_warning = stopped)
        cat(class(joint_model())[1], "\\n")
        tryCatch({ tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(30) }, interrupt = stopped)
    """
    with tempfile.NamedTemporaryFile("w", suffix=".R") as script:
        print(code, file=script, flush=True)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(["Rscript", script.name], env=env, text=True, **pipes) as r:
            try:
                assert any(line.startswith("Sampling: ") for line in r.stderr)
                r.send_signal(signal.SIGINT)
                printed, _ = r.communicate(timeout=60)
            finally:
                r.kill()
    assert printed.split() == ["stopped", "dmlsm_model", "stopped"]


def test_a_python_without_dmlsm_says_what_to_do(env, tmp_path):
    run([sys.executable, "-m", "venv", "--without-pip", "bare"], env, tmp_path)
    bare = env | {"RETICULATE_PYTHON": str(tmp_path / "bare" / "bin" / "python")}
    code = """
        stopifnot(!dmlsm::dmlsm_available())
        try(dmlsm::joint_model())
    """
    assert "dmlsm_setup(" in rscript(code, bare, tmp_path).stderr


def test_setup_runs_python_with_its_own_libpython(env, tmp_path):
    code = """
        dmlsm:::run_python(Sys.getenv("RETICULATE_PYTHON"), "-c",
                           "import ssl, sys; print(sys.version)")
    """
    assert rscript(code, env, tmp_path).stdout.strip() == sys.version


def test_ergm_and_tergm_join_a_comparison(env, tmp_path):
    pytest.importorskip("rpy2")
    needs_statnet("tergm")
    code = """
        library(dmlsm)
        net <- dmlsm_network(classroom$waves[1:3], directed = TRUE)
        split <- dmlsm_hold_out(net, time = 3)
        methods <- list(ergm = function(train) dmlsm_ergm(train, ~ edges),
                        tergm = function(train) dmlsm_tergm(train, ~ edges, ~ edges))
        table <- dmlsm_compare_methods(methods, split$train, split$test)
        y <- lapply(classroom$waves, function(wave) wave[row(wave) != col(wave)])
        rates <- tapply(y[[2]], y[[1]], mean)
        brier <- c(mean((mean(y[[2]]) - y[[3]])^2), mean((rates[y[[2]] + 1] - y[[3]])^2))
        stopifnot(abs(table$brier - brier) < 1e-6)
    """
    rscript(code, env, tmp_path)


def test_ctrl_c_returns_the_draws_so_far(env, tmp_path):
    (tmp_path / "script.R").write_text("""
        library(dmlsm)
        net <- simulate(joint_model(), actors = 5, times = 3, seed = 1)
        fit <- dmlsm_sample(joint_model(), net, draws = 1e6, warmup = 0, chains = 1, store = "run")
        cat(class(fit)[1], fit$about$draw > 0, fit$about$draw < 1e6)
    """)
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path, "env": env}
    with subprocess.Popen(["Rscript", "script.R"], text=True, **options) as r:
        try:
            assert any(line.startswith("Sampling: ") for line in r.stderr)
            r.send_signal(signal.SIGINT)
            printed, _ = r.communicate(timeout=60)
        finally:
            r.kill()
    assert printed.split() == ["dmlsm_fit", "TRUE", "TRUE"]
