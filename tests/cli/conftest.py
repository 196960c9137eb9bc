import pytest

from dmlsm.cli import main

COLUMNS = "--source a --target b --time hour --layer day"
SHORT = "--draws 5 --warmup 5 --chains 1 --seed 1"
CONTACTS = """a,b,hour,day,home,sex_a,sex_b
Ann,Bo,7,1,H,F,M
Bo,Cy,8,1,H,M,M
Ann,Cy,9,2,H,F,M
Ann,Bo,7,2,H,F,M
Di,Ed,7,1,B,F,M
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(CONTACTS)

    def command(line, code=0):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        output = capsys.readouterr()
        assert ending.value.code == code, output.err
        return output

    return command
