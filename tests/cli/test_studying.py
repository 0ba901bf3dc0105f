"""`kissing info` and `plot` on floats, `compare`, `best`, `polish` and `holes`."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from kissing import SphericalCode, catalog, load, save, verify
from kissing.cli.main import main

DATA = Path(__file__).parent / "data" / "described"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as caught:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        return caught.value.code, json.loads(out) if out and "--json" in arguments else out, err

    return command


def shake(name, noise, file):
    units = catalog.get(name).unit_vectors()
    np.savetxt(file, units + noise * np.random.default_rng(0).standard_normal(units.shape))


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("heptagon.txt", [6, 7, 14, True]),
        ("icosahedron_12_good_digits.csv", [5, 30, 120, True]),
        ("circle_80.txt", [0, 1, 1, False]),
        ("mirror_300.txt", [0, 2, 2, False]),
    ],
)
def test_info_sees_through_rounding(run, name, figures):
    status, found, _ = run("info", DATA / name, "--json")
    keys = "design_strength", "contacts", "automorphism_order", "rigid"
    assert (status, [found[key] for key in keys]) == (0, figures)
    assert sum(found["spectrum"].values()) == found["dimension"]


def test_numerical_values_say_so_and_the_tolerance_can_be_set(run):
    shake("e6", 1e-7, "e6.txt")
    found, exact = run("info", "e6.txt", "--json")[1], run("info", "e6", "--json")[1]
    assert found["numerical"] and 1e-7 < found["tolerance"] < 1e-4
    assert set(exact) - set(found) == {"name", "numerical_keys"}
    assert [float(text) for text in found["cosines"]] == pytest.approx([-1, -0.5, 0, 0.5], abs=1e-6)
    assert (found["rattlers"], found["contacts"]) == (0, exact["contacts"])
    assert "numerical" in run("info", "e6.txt")[1]
    strict = run("info", "e6.txt", "--tolerance", "1e-13", "--json")[1]
    assert (strict["tolerance"], strict["contacts"], strict["rattlers"]) == (1e-13, 1, 72)


def test_info_gives_the_angle_and_never_rounds_across_the_bound(run):
    found = run("info", "3d6c0", "--json")[1]
    assert (found["min_angle"], found["min_distance"]) == (90, pytest.approx(2**0.5))
    assert "rigid" in found["numerical_keys"]
    save(SphericalCode([[1, 0], [10**40 + 1, 10**40]], form=[1, 3]), "close.npz")
    out = run("info", "close.npz")[1]
    assert out.count("0.5000000000000001") == 3 and "59.99999" in out


def test_exact_numbers_of_any_length_are_printed(run):
    save(SphericalCode([[1, 0], [10**2500 + 1, 10**2500]]), "long.npz")
    status, found, _ = run("info", "long.npz", "--json")
    assert status == 0 and len(found["max_cosine"]) > 4300


@pytest.mark.parametrize("picture", ["a.png", "a.svg", "a.pdf"])
def test_a_name_cannot_steer_the_terminal_or_break_a_title(run, picture):
    results = [
        run("plot", DATA / "name.json", "-o", picture, "--kind", "projection", "--dpi", 30),
        run("info", DATA / "name.json"),
    ]
    assert [(status, "\x1b" in out + err) for status, out, err in results] == [(0, False)] * 2


def test_compare_has_three_outcomes(run, monkeypatch):
    status, found, _ = run("compare", "a3", "d3", "--json")
    assert (status, found["isometric"], sorted(found["permutation"])) == (0, True, [*range(12)])
    assert "go to these" in run("compare", "a3", "d3")[1]
    status, found, _ = run("compare", "a3", "icosahedron", "--json")
    assert (status, found["isometric"]) == (1, False)
    assert found["difference"] == {
        "invariant": "largest cosine",
        "first": "1/2",
        "second": "sqrt(5)/5",
    }
    status, out, err = run("compare", "e6", "e6", "--seconds", 0)
    assert (status, out, "undecided" in err) == (2, "", True)


def test_compare_on_floats_is_labelled(run):
    shake("icosahedron", 1e-7, "shaken.txt")
    status, out, _ = run("compare", "shaken.txt", "icosahedron")
    assert status == 0 and out.startswith("isometric (numerical, within")
    assert run("compare", "shaken.txt", "icosahedron", "--exact")[0] == 1


def test_best_builds_what_it_names(run):
    status, found, _ = run("best", "--dim", 7, "--points", 29, "-o", "best.npz", "--json")
    assert (status, found["size"], found["max_cosine"], found["verified"]) == (0, 29, "1/4", True)
    verdict = verify(load("best.npz"), "1/4", dimension=7)
    assert (verdict.valid, verdict.size) == (True, 29)
    assert run("best", "--dim", 8, "--min-angle", 60, "--json")[1]["name"] == "8d240k1"


def test_best_shows_a_tables_credit_as_text(run):
    Path("table.txt").write_text(
        "# 2026-11-02\n3\t12\t0.447213595500\t\x1b[2JFejes T\u00f3th\n", "utf-8"
    )
    status, out, _ = run("best", "--dim", 3, "--points", 12, "--table", "table.txt")
    assert status == 0 and "\\x1b[2JFejes" in out and "2026-11-02" in out and "matches" in out
    assert (
        run("best", "--dim", 3, "--points", 11, "--table", "table.txt", "-o", "table.txt")[0] == 2
    )


def test_polish_saves_the_optimum_and_the_sites_format(run):
    shake("icosahedron", 0.01, "rough.txt")
    status, found, _ = run("polish", "rough.txt", "-o", "fine.npz", "--json")
    assert (status, found["max_cosine"]) == (0, "sqrt(5)/5")
    assert (found["minimal_polynomial"], found["minimal_polynomial_status"]) == (
        "5*x^2 - 1",
        "proved",
    )
    assert verify(load("fine.npz"), "sqrt(5)/5").valid
    assert "proved" in run("polish", "rough.txt", "-o", "site.txt", "--format", "csv")[1]
    rows = np.loadtxt("site.txt", delimiter=",")
    assert np.sort(rows @ rows.T)[:, -2:] == pytest.approx(
        np.tile([5**-0.5, 1], (12, 1)), abs=1e-15
    )


def test_holes_are_listed_and_added(run):
    save(catalog.get("d4").subcode(range(2, 24)), "part.npz")
    status, found, _ = run("holes", "part.npz", "-o", "whole.npz", "--json")
    assert (status, found["added"], load("whole.npz").size) == (0, 2, 24)
    assert [hole["fits"] for hole in found["holes"][:3]] == [True, True, False]
    assert "60.000000" in run("holes", "part.npz")[1]
    assert run("holes", "part.npz", "--max-cos", "1/3")[0] == 1


@pytest.mark.parametrize("command", ["polish", "holes"])
def test_the_input_is_safe_and_the_result_is_saved_before_it_is_printed(run, command, monkeypatch):
    save(catalog.get("hexagon"), "mine.npz")
    os.link("mine.npz", "alias.npz")
    for name in ("./mine.npz", "alias.npz"):
        status, _, err = run(command, "mine.npz", "-o", name)
        assert (status, "is the input" in err) == (2, True)
    seen = []
    monkeypatch.setattr(
        "kissing.cli.improve.print_json", lambda _: seen.append(load("new.npz").size)
    )
    assert (run(command, "mine.npz", "-o", "new.npz", "--json")[0], seen) == (0, [6])


@pytest.mark.parametrize(
    "line",
    [
        "best --dim 3 --points 0",
        "best --dim 3 --min-angle 200",
        "best --dim 0 --points 5",
        "best --dim 3",
        "best --dim 3 --points 5 --max-cos 1/2",
        "best --dim 3 --points 5 --table absent.csv",
        "holes hexagon --min-angle 200",
        "holes hexagon -o a.npz --time 0",
        "polish hexagon --time -1",
        "polish hexagon -o absent/a.npz",
        "polish hexagon -o a.txt --algebraic",
        "info hexagon --tolerance 0",
        "info hexagon --tolerance 1e-6 --exact",
        "info hexagon --energy-exponent nan",
        "plot d4 -o a.png --kind sphere",
        "compare - -",
    ],
)
def test_impossible_requests_exit_2(run, line):
    status, out, err = run(*line.split())
    assert (status, out, err.startswith("error: ")) == (2, "", True)
