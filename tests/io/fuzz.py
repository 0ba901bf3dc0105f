"""A coverage-guided fuzzer of the readers: `python tests/io/fuzz.py CORPUS [libFuzzer flags]`.

Any exception but `InputError` is a crash: exit status 3. So is a code that we cannot write
and read back.
"""

import io
import json
import pkgutil
import sys
from importlib import import_module

import atheris

with atheris.instrument_imports(
    include=["kissing.io", "kissing.exact.parser", "kissing.exact.spelling"]
):
    import kissing.io
    from kissing import InputError

    for module in pkgutil.walk_packages(kissing.io.__path__, "kissing.io."):
        import_module(module.name)


def read_one(data: bytes) -> None:
    try:
        verdict = kissing.io.judge(data)
        json.dumps([verdict.report(), verdict.to_json()])
        code = kissing.io.load(data)
    except InputError:
        return
    stream = io.BytesIO()
    kissing.io.writers.write(code, stream, "json")
    try:
        again = kissing.io.load(stream.getvalue())
    except InputError as error:
        assert "limit" in str(error) or "more than" in str(error), error
    else:
        assert again == code


if __name__ == "__main__":
    atheris.Setup(sys.argv, read_one)
    atheris.Fuzz()
