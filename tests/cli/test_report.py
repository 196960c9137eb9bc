from tests.cli.conftest import COLUMNS, SHORT


def test_report(run, tmp_path):
    run(f"fit in.csv {COLUMNS} {SHORT} --layer home --quiet")
    assert "is the input" in run("report fit.nc --out fit.nc", code=2).err
    run("report fit.nc --title Homes")
    assert "<h1>Homes</h1>" in (tmp_path / "report.html").read_text("utf-8")


def test_a_backtest_goes_from_fit_to_report(run, tmp_path):
    line = f"fit in.csv {COLUMNS} {SHORT} --backtest"
    assert "expected time=3" in run(f"{line} actor=1", code=2).err
    assert "nothing to fit" in run(f"{line} layer=2", code=1).err
    assert "last wave" in run(f"{line} layer=1").out
    assert "not a backtest" in run("report fit.nc --backtest in.csv", code=1).err
    run("report fit.nc --backtest fit.nc.backtest.json")
    assert "Fitted up to layer" in (tmp_path / "report.html").read_text("utf-8")
