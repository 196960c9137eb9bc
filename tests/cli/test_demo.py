import dmlsm


def test_demo(run, tmp_path):
    assert "names the fit" in run("demo --out demo.html", code=2).err
    output = run("demo --draws 10 --warmup 20").out
    aucs = [float(line.split()[-4]) for line in output.splitlines() if line.startswith("held out")]
    assert 0.7 < aucs[0] < aucs[1]
    unseen = dmlsm.load("demo.nc")["observed_data/edges"].isnull().all(["actor", "partner"])
    assert unseen.values.tolist() == [[False] * 17, [False] * 12 + [True] * 5]
    assert "provisional" in (tmp_path / "demo.html").read_text("utf-8")


def test_the_default_demo_passes_its_check_and_is_small(run, tmp_path):
    output = run("demo")
    assert "approximate" in output.out
    assert "settled, and is approximate" in (tmp_path / "demo.html").read_text("utf-8")
    assert (tmp_path / "demo.nc").stat().st_size < 10e6
