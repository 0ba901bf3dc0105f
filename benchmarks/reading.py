"""Time and peak memory of `load` at 25,000 and 250,000 rows, beside `numpy.loadtxt`.

Run `python benchmarks/reading.py`. With `beside CHECKOUT`, another checkout reads the same files in
turn. These figures are the least CPU time of three, without the imports. With `floats`, it times
all of `kissing verify` on the Leech shell and on 31d238350k1 as floats, beside their exact files;
and with `gram`, on Gram matrices of 16,000 rows. Each figure comes from a process of its own.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (25_000, 250_000)
KISSING = [sys.executable, "-m", "kissing"]


def write_files(folder: str) -> None:
    """Vectors of the Leech shell, drawn at random, in each format and at each size."""
    import numpy as np

    from kissing import SphericalCode, save
    from kissing.geometry.leech import leech_vectors

    generator = np.random.default_rng(0)
    for size in (100, *SIZES):
        rows = generator.choice(leech_vectors(), size).astype(np.int64)
        base = f"{folder}/{size}"
        np.savetxt(f"{base}.txt", rows, "%d")
        np.savetxt(f"{base}.csv", rows / np.sqrt(32), "%.12f", ",")
        save(SphericalCode(rows), f"{base}.cohn", format="cohn")
        save(SphericalCode(rows), f"{base}.json")
        Path(f"{base}.list").write_text(str(rows.tolist()))
        np.save(f"{base}.npy", rows / np.sqrt(32))


def measure(reader: str, path: str) -> None:
    """Print the seconds and the growth of the peak memory, after a warm-up on a small file."""
    import numpy as np

    from kissing import load

    read = load if reader == "load" else lambda name: np.loadtxt(name, np.int64)
    read(Path(path).with_stem("100"))
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    assert len(read(path)) == int(Path(path).stem)
    seconds = time.process_time() - start
    print(seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024)


def child(*arguments: str, checkout: str | None = None) -> str:
    environment = os.environ | ({"PYTHONPATH": checkout} if checkout else {})
    command = [sys.executable, __file__, *arguments]
    return subprocess.check_output(command, text=True, env=environment)


def figures(reader: str, path: str, checkout: str | None) -> list[float]:
    return [float(word) for word in child("measure", reader, path, checkout=checkout).split()]


def reading(folder: str, checkout: str | None = None) -> None:
    child("write_files", folder)
    print(f"{'':32}" + "".join(f"{size:>14,} rows" for size in SIZES) + "   ratios")
    for label, reader, suffix in [
        ("numpy.loadtxt, integer text", "numpy", "txt"),
        ("integer text", "load", "txt"),
        ("Cohn's format", "load", "cohn"),
        ("JSON", "load", "json"),
        ("nested lists", "load", "list"),
        ("decimal CSV, recognised", "load", "csv"),
        ("float64 .npy, recognised", "load", "npy"),
    ]:
        jobs = [(size, None) for size in SIZES] + [(SIZES[1], checkout)] * bool(checkout)
        rounds = [
            [figures(reader, f"{folder}/{size}.{suffix}", where) for size, where in jobs]
            for _ in range(3)
        ]
        small, large, *other = map(min, zip(*rounds, strict=True))
        cells = "".join(f"{seconds:9.2f} s {mb:4.0f} MB" for seconds, mb in (small, large))
        cells += f"   {large[0] / small[0]:.1f}, {large[1] / max(small[1], 1):.1f}"
        for seconds, megabytes in other:
            cells += f"   beside {seconds:.2f} s {megabytes:.0f} MB: {large[0] / seconds:.2f}"
        print(f"{label:32}{cells}")


def write_floats(folder: str) -> None:
    import numpy as np

    from kissing import catalog, save

    for name in ("leech", "31d238350k1"):
        save(catalog.get(name), f"{folder}/{name} exact.npz")
        vectors = catalog.get(name).unit_vectors()
        noise = np.random.default_rng(0).standard_normal((vectors.shape[1],) * 2)
        np.save(f"{folder}/{name} float64.npy", vectors)
        np.save(f"{folder}/{name} float64, rotated.npy", vectors @ np.linalg.qr(noise)[0])
        if name == "leech":
            np.save(f"{folder}/{name} float32.npy", vectors.astype(np.float32))


def write_gram(folder: str) -> None:
    import numpy as np

    from kissing.geometry.leech import leech_vectors

    generator = np.random.default_rng(0)
    vectors = generator.permutation(leech_vectors())[:16_000].astype(float)
    np.save(f"{folder}/exact in float64.npy", vectors @ vectors.T / 32)
    vectors = vectors @ np.linalg.qr(generator.standard_normal((24, 24)))[0] / np.sqrt(32)
    np.save(f"{folder}/rounded float64.npy", vectors @ vectors.T)


def verdicts(folder: str, kind: str) -> None:
    child(f"write_{kind}", folder)
    for path in sorted(Path(folder).iterdir()):
        start = time.perf_counter()
        with subprocess.Popen([*KISSING, "verify", path, "--json"], stdout=subprocess.PIPE) as run:
            result = json.load(run.stdout)
            usage = os.wait4(run.pid, 0)[2]
        how = result["verdict"] + ", recognised" * result["recognised"]
        seconds, megabytes = time.perf_counter() - start, usage.ru_maxrss / 1024
        print(f"{path.stem:32}{seconds:6.1f} s {megabytes:5.0f} MB   {how}")


if __name__ == "__main__":
    steps = {step.__name__: step for step in (write_files, write_floats, write_gram, measure)}
    mode, *arguments = sys.argv[1:] or ["beside"]
    if mode in steps:
        steps[mode](*arguments)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            reading(scratch, *arguments) if mode == "beside" else verdicts(scratch, mode)
