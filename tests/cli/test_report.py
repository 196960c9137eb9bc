from tests.cli.conftest import COLUMNS, SHORT


def test_report(run, tmp_path):
    run(f"fit in.csv {COLUMNS} {SHORT} --layer home --quiet")
    assert "is the input" in run("report fit.nc --out fit.nc", code=2).err
    run("report fit.nc --title Homes")
    assert "<h1>Homes</h1>" in (tmp_path / "report.html").read_text("utf-8")
