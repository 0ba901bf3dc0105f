import sys

from kissing.cli.shell.run_log import run_log

ROWS = [(0.5, 10), (1.0, 10), (2.0, 200), (31.0, 200), (33.0, 200), (33.01, 9)]


def logged(capsys, **options):
    with run_log(lambda row: f"best {row['best']}", **options) as report:
        for seconds, best in ROWS:
            report({"seconds": seconds, "best": best})
    return capsys.readouterr().err


def seconds_of(text):
    return [float(line.split()[0]) for line in text.splitlines()]


def test_a_log_has_a_line_for_each_gain_and_every_half_minute(capsys):
    assert seconds_of(logged(capsys)) == [0.5, 2.0, 33.0, 33.0]


def test_frequent_gains_can_be_left_out(capsys):
    assert seconds_of(logged(capsys, gains=False)) == [0.5, 31.0]


def test_a_terminal_has_one_line_with_no_trace_of_a_longer_one(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    text = logged(capsys)
    assert text.count("\n") == 1
    assert text.endswith("\r   33.0 s  best 200\r   33.0 s  best 9  \n")
