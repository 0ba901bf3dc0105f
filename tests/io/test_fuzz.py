"""No input may end in a traceback."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError
from kissing.io import judge

HERE = Path(__file__).parent
EXAMPLES = runpy.run_path(str(HERE / "test_readers.py"))
KINDS = runpy.run_path(str(HERE / "formats" / "test_kinds.py"))
SEEDS = [
    *(KINDS["as_bytes"](source) for source, _ in KINDS["READ"].values()),
    *(path.read_bytes() for path in sorted((HERE / "data" / "faults").iterdir())),
    KINDS["PLAIN_MAT"],
    *map(EXAMPLES["as_bytes"], EXAMPLES["PRINTED"].values()),
    *(path.read_bytes() for path in sorted((HERE / "data").glob("code-version-*"))),
    EXAMPLES["HEXAGON"].encode(),
    b"1.000000;0,000000\r\n0,500000;0,866025\r\n-1;0\r\n",
    b"1.0 -0.3333 0.5\n-0.3333 1.0 0.25\n0.5 0.25 1.0\n",
    b"{{1, Root[#1^3 - #1 - 1 &, 1]}, {1, 0}, {0, 1}}",
]
WORDS = [
    *(b"sqrt(", b"Sqrt[", b"root(0,-2,0,1)", b"E(5)", b"Dimension:", b"Points:", b"nan", b"1e308"),
    *(b"1e-320", b"0.0", b"^", b"//", b"(*", b'"form":', b'"gram":', b"form =", b"[]", b"{}"),
    *(bytes([character]) for character in b'[](){},;"-/.\n\t 0\\'),
]


@settings(max_examples=300)
@given(
    st.sampled_from([seed for seed in SEEDS if len(seed) < 1000]),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 3), st.sampled_from(WORDS)), max_size=3),
)
def test_a_damaged_file_is_judged_or_refused(data, edits):
    for place, cut, word in edits:
        place %= len(data) + 1
        data = data[:place] + word + data[place + cut :]
    try:
        assert judge(data).report().startswith(("valid", "invalid"))
    except InputError as error:
        assert str(error).isprintable()


@pytest.mark.slow
def test_atheris_finds_no_crash(tmp_path):
    pytest.importorskip("atheris")
    corpus, words = tmp_path / "corpus", tmp_path / "words"
    corpus.mkdir()
    for index, seed in enumerate(SEEDS):
        (corpus / str(index)).write_bytes(seed)
    words.write_text("".join('"\\x' + word.hex(" ").replace(" ", "\\x") + '"\n' for word in WORDS))
    flags = ["-seed=1", "-runs=20000", "-max_len=400", "-timeout=120", f"-dict={words}"]
    # libFuzzer limits the peak memory, which a direct child of this process would inherit.
    shell = ["sh", "-c", '"$@"; exit $?', "sh"]
    command = [*shell, sys.executable, HERE / "fuzz.py", corpus, *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
