"""The parts of the TCAD generator that need no DEVSIM."""

import sys
from pathlib import Path

import numpy as np
import pytest

from data.tcad import __main__ as command
from data.tcad import doping
from data.tcad.errors import TcadError
from data.tcad.geometry import DEVICES
from data.tcad.mesh import Array, Mesh, build_mesh
from data.tcad.mobility import EdgeMobility, bulk_mobility, surface_mobility
from data.tcad.plan import SWEEPS, Bias, Sweep
from data.tcad.stepping import Solution, run_sweeps
from data.tcad.table import bundled_curves, compare, write_table

REGULAR = DEVICES["regular"]
UNBIASED = Solution(Bias(0, 0), np.zeros(2), 0.0)


def bundled_currents(name: str) -> dict[Bias, float]:
    rows = np.genfromtxt(bundled_curves(DEVICES[name]), delimiter=",", names=True)
    return {Bias(row["vg"], row["vd"]): row["id"] for row in rows}


def volume(mesh: Mesh, region: str) -> float:
    corners = mesh.nodes_nm[mesh.tetrahedra[region]]
    return float(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 6)


def area(mesh: Mesh, surface: str) -> float:
    a, b, c = mesh.nodes_nm[mesh.triangles[surface]].transpose(1, 0, 2)
    return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)


@pytest.mark.parametrize(
    ("name", "domain", "island", "hole"), [("regular", 80, 40, 0), ("oshape", 160, 120, 40)]
)
def test_mesh_has_the_drawn_volumes_and_contacts(
    name: str, domain: int, island: int, hole: int
) -> None:
    mesh = build_mesh(DEVICES[name])

    silicon = 290 * domain * 60 + (290 * island - 130 * hole) * 120
    assert volume(mesh, "silicon") == pytest.approx(silicon)
    assert volume(mesh, "oxide") == pytest.approx(290 * domain * 180 - silicon + 130 * domain * 2)
    assert area(mesh, "gate") == pytest.approx(50 * domain)
    assert area(mesh, "body") == pytest.approx(290 * domain)
    top, floors = 130 * (island - hole), 290 * (domain - island) + 130 * hole
    walls = 120 * (290 + (130 + 2 * hole if hole else 0))
    assert area(mesh, "interface") == pytest.approx(top + floors + walls)
    for contact, side in (("source", -1), ("drain", 1)):
        assert area(mesh, contact) == pytest.approx(60 * (island - 8))
        assert (side * mesh.nodes_nm[mesh.triangles[contact], 0] >= 85).all()
        assert np.intersect1d(mesh.triangles[contact], mesh.triangles["interface"]).size == 0


def test_surface_junctions_are_35_nm_apart() -> None:
    x = np.linspace(-145, 145, 2901)
    z = np.zeros_like(x)
    channel = x[doping.acceptors(z) > doping.donors(x, z)]
    assert (channel.min(), channel.max()) == pytest.approx((-17.6, 17.6), abs=0.2)


def test_only_the_field_across_the_channel_lowers_mobility() -> None:
    nodes = np.indices((2, 2, 2), dtype=np.float64).reshape(3, -1).T
    edges = np.array([(a, b) for a in range(8) for b in range(a)])
    density = np.full(8, 1e18)
    mobility = EdgeMobility(nodes, edges, density, interface_nm=nodes)

    bulk = bulk_mobility(density)[0]
    surface = surface_mobility(density, np.full(8, 1e6))[0]
    assert (bulk, surface) == pytest.approx((283.7, 378.1), rel=1e-3)
    assert mobility(0.1 * nodes[:, 0]) == pytest.approx(bulk, rel=1e-4)
    for axis in (1, 2):
        assert mobility(0.1 * nodes[:, axis]) == pytest.approx(1 / (1 / bulk + 1 / surface))


@pytest.mark.parametrize("name", DEVICES)
def test_plan_and_writer_give_the_bundled_rows(name: str, tmp_path: Path) -> None:
    known = bundled_currents(name)

    def look_up(bias: Bias, guess: Array) -> Solution:
        return Solution(bias, guess, known.get(bias, np.nan))

    currents = run_sweeps(look_up, UNBIASED, SWEEPS, lambda sweep: None)
    write_table(tmp_path / "curves.csv", DEVICES[name], currents)
    assert (tmp_path / "curves.csv").read_text() == bundled_curves(DEVICES[name]).read_text()


def test_stepping_halves_failed_steps_and_then_extrapolates() -> None:
    tried = []

    def short_sighted(bias: Bias, guess: Array) -> Solution | None:
        tried.append(bias.vg)
        state = np.array(bias)
        return Solution(bias, state, bias.vg) if np.abs(guess - state).max() < 0.01 else None

    sweep = Sweep("", Bias(0, 0), (Bias(1, 0),))
    assert run_sweeps(short_sighted, UNBIASED, [sweep], lambda sweep: None) == {Bias(1, 0): 1}
    assert tried[:3] == pytest.approx([0.025, 0.0125, 0.00625])
    assert len(tried) < 20


def test_stepping_gives_up_and_says_where() -> None:
    with pytest.raises(TcadError, match=r"no convergence at Vg = 0 V, Vd = 0\.00156"):
        run_sweeps(lambda bias, guess: None, UNBIASED, SWEEPS, lambda sweep: None)


@pytest.mark.parametrize(
    ("factor", "status", "figure"),
    [(1.0005, 0, "5.0e-04"), (1.002, 1, "2.0e-03"), (0.5, 1, "5.0e-01"), (np.nan, 1, "nan")],
)
def test_one_altered_current_decides_the_exit_status(
    factor: float,
    status: int,
    figure: str,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
) -> None:
    currents = bundled_currents("regular")
    currents[Bias(0, 1)] *= factor
    monkeypatch.setattr(command, "simulate", lambda device, log: currents)
    assert command.main(["regular", "--out", str(tmp_path / "new" / "regular.csv")]) == status
    assert f"{figure} at Vg = 0 V, Vd = 1 V" in capsys.readouterr().out


@pytest.mark.parametrize("rows", [slice(1, None), slice(None, None, -1)])
def test_comparison_refuses_missing_or_reordered_rows(rows: slice, tmp_path: Path) -> None:
    currents = dict(list(bundled_currents("regular").items())[rows])
    write_table(tmp_path / "curves.csv", REGULAR, currents)
    with pytest.raises(TcadError, match="differ in column vg"):
        compare(tmp_path / "curves.csv", bundled_curves(REGULAR))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["finfet"], "invalid choice: 'finfet'"),
        (["regular", "--out", "."], "is a folder"),
        (["regular", "--out", "regular.csv"], "never overwritten"),
        (["regular", "--out", "absent/../oshape.csv"], "never overwritten"),
    ],
)
def test_bad_usage_exits_2(
    arguments: list[str],
    message: str,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "devsim", None)
    monkeypatch.setattr(command, "bundled_curves", lambda device: Path(f"{device.name}.csv"))
    for name in DEVICES:
        Path(f"{name}.csv").touch()
    with pytest.raises(SystemExit, match="2"):
        command.main(arguments)
    assert message in capsys.readouterr().err


def test_missing_devsim_gets_one_line(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    for module in ("devsim", "devsim_openblas"):
        monkeypatch.setitem(sys.modules, module, None)
    assert command.main(["regular", "--out", str(tmp_path / "regular.csv")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "cannot load DEVSIM" in line
    assert ".[tcad]" in line
