"""The collision check, inverse kinematics and mesh reading, each beside its peer, and proofs after an edit."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
import trimesh
from eaik.IK_DH import DhRobot
from harness import baseline_binary, baseline_example, binary, data, example, measure, row, timed, towards
from judge import METRES, Cell, Floats, as_meshes, rebuild

ONE_THREAD = {"RAYON_NUM_THREADS": "1"}
SAMPLING_MM = 0.25
# The peer's time is measured on an even share of its samples, and scaled.
MOST_SAMPLES = 1000
# So few are coarser than our own cones, and quickest for coal.
MESH_SIDES = 12
EXAMPLES = ["roads", "milling", "milling_impeller", "printing", "fabric", "sheets", "router"]
ROADS = ["Carretera de Montaup", "Carretera de Beixalis", "Carretera de Vila-Beixalis", "Carretera Coll d'Ordino"]


def ours(*arguments: str | Path) -> tuple[dict[str, Any], float]:
    measured = measure([example("peers"), *arguments], runs=1, env=ONE_THREAD)
    return json.loads(measured.stdout), measured.peak_mb


def samples(cell: Cell) -> Floats:
    """Postures between which the last joint's bodies travel the sampling distance."""

    def places(axes: Floats) -> Floats:
        pin.updateGeometryPlacements(cell.model, cell.data, cell.geometry, cell.placed, axes)
        return np.array([cell.placed.oMg[index].translation for index in carried])

    bodies = cell.geometry.geometryObjects
    carried = [index for index, body in enumerate(bodies) if body.parentJoint == cell.model.nq]
    travels = np.linalg.norm(np.diff([places(axes) for axes in cell.knots], axis=0), axis=2).max(axis=1) / METRES
    along = np.concatenate([[0], np.cumsum(travels)])
    wanted = np.arange(0, along[-1], SAMPLING_MM)
    return np.array([np.interp(wanted, along, values) for values in cell.knots.T]).T


def seconds_of_coal(case: dict[str, Any], share: Floats, has_broad_phase: bool) -> float:
    cell = rebuild(case)
    for request, margin in zip(cell.placed.collisionRequests, cell.margins, strict=True):
        request.security_margin, request.enable_contact = margin * METRES, False
        request.distance_upper_bound = margin * METRES * 1.01
    arguments: tuple[Any, ...] = (cell.model, cell.data, cell.geometry, cell.placed)
    if has_broad_phase:
        manager = pin.BroadPhaseManager_DynamicAABBTreeCollisionManager(cell.model, cell.geometry, cell.placed)
        arguments = (cell.model, cell.data, manager)
    seconds, hits = timed(lambda: sum(pin.computeCollisions(*arguments, axes, True) for axes in share), runs=2)
    assert case["is_clear"] == (hits == 0), f"coal finds {hits} collisions"
    return seconds


def collisions(name: str, scene: str | Path) -> None:
    case, peak_mb = ours("collisions", scene)
    old = json.loads(measure([baseline_example("peers"), "collisions", scene], runs=1, env=ONE_THREAD).stdout)
    postures = samples(rebuild(case))
    share = postures[:: len(postures) // MOST_SAMPLES + 1]
    shapes = {"convex shapes": case, "the pen as a mesh": as_meshes(case, MESH_SIDES)}
    seconds, set_up = min(
        (seconds_of_coal(own, share, bool(phase)) * len(postures) / len(share), kind + phase)
        for kind, own in shapes.items()
        for phase in ["", " and a broad phase"]
    )
    work, took = f"Collision check of {name}, one thread", f"{case['seconds']:.3f} s"
    row(work, took, f"baseline {old['seconds']:.3f} s", towards(old["seconds"] / case["seconds"], 2.5), peak_mb)
    peer = f"coal with {set_up}, {len(postures)} samples: {seconds:.2f} s"
    row(work, took, peer, towards(seconds / case["seconds"], 30), peak_mb)


def edits() -> None:
    """The baseline plans and proves the whole job again after any edit. It has no router."""
    for name in EXAMPLES:
        scene = f"builtin:scenes/{name}.ron"
        peer, whole = ("the whole proof", binary()) if name == "router" else ("baseline", baseline_binary())
        run, old = measure([example("peers"), "edits", scene], runs=1), measure([whole, "check", scene], 2)
        clamp, line = (json.loads(run.stdout)[edit] for edit in ["clamp", "line"])
        took = f"{clamp * 1000:.0f} ms; {line * 1000:.0f} ms (target 50 ms)"
        ratios = "; ".join(towards(old.seconds / seconds, 10) for seconds in [clamp, line])
        work = f"Prove `{name}` again after moving a clamp; after changing a line"
        row(work, took, f"{peer} {old.seconds * 1000:.0f} ms", ratios, run.peak_mb)


def inverse_kinematics() -> None:
    found, peak_mb = ours("ik", "50000")
    lengths = np.array([[0, -110.4, -96, 0, 0, 0], [131.22, 0, 0, 63.4, 75.05, 45.6]]) * METRES
    arm = DhRobot(np.radians([90, 0, 0, 90, -90, 0]), *lengths)
    poses = [arm.fwdKin(np.array(joints) + np.radians([0, -90, 0, -90, 90, 0])) for joints in found["postures"]]
    seconds, solutions = timed(lambda: arm.IK_batched(poses, 1))
    exact = [int(np.sum(~np.array(solution.is_LS))) for solution in solutions]
    assert np.mean(np.array(exact) == found["solutions"]) > 0.995, "EAIK finds other solutions"
    work, peer = "All IK solutions of 50,000 poses, one thread", f"EAIK, batched: {seconds:.3f} s"
    row(work, f"{found['seconds']:.3f} s", peer, f"{seconds / found['seconds']:.1f}×", peak_mb)


def large_mesh(folder: Path) -> None:
    path = folder / "ball.stl"
    trimesh.creation.uv_sphere(radius=100, count=[500, 500]).export(path)
    measured = measure([example("peers"), "mesh", path], runs=1)
    found, start = json.loads(measured.stdout), time.perf_counter()
    mesh = trimesh.load_mesh(path)
    hits = mesh.ray.intersects_location([[0.013, 0.029, 200]], [[0, 0, -1]])[0]
    seconds = time.perf_counter() - start
    assert len(mesh.faces) == found["triangles"] and abs(hits[:, 2].max() - found["height"]) < 1e-3
    work, peer = f"Read a {path.stat().st_size / 1e6:.0f} MB STL for queries", f"trimesh: {seconds:.2f} s"
    row(work, f"{found['seconds']:.3f} s", peer, f"{seconds / found['seconds']:.1f}×", measured.peak_mb)


def workshop() -> None:
    command: list[str | Path] = [binary(), "check", "--json", "builtin:scenes/workshop.ron"]
    one, two = (measure(command, runs=7, env={"RAYON_NUM_THREADS": threads}) for threads in "12")
    machine_time = sum(job["duration_s"] for job in json.loads(two.stdout)["jobs"])
    assert one.stdout == two.stdout
    work, seconds = "Plan and prove the workshop", f"{two.seconds:.2f} s"
    row(work, seconds, f"its machine time: {machine_time:.0f} s", f"{machine_time / two.seconds:.0f}×", two.peak_mb)
    row("The same on two threads", seconds, f"one thread: {one.seconds:.2f} s", f"{one.seconds / two.seconds:.2f}×")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        andorra, milled = Path(temporary) / "andorra", Path(temporary) / "milled"
        flags = ["--bbox", "42.515,1.515,42.585,1.610", "--pen-diameter", "30", "--pen-cone", "12"]
        flags += [f"--road={road}" for road in ROADS]
        inputs: list[str | Path] = [data("maps/andorra_terrain.stl"), data("maps/andorra_roads.osm")]
        # The baseline writes the scenes, so that both builds can read them.
        command: list[str | Path] = [baseline_binary(), "roads", *inputs, *flags, "-o", andorra]
        measure(command, runs=1)
        measure([baseline_binary(), "post", data("fanuc/cl/nx_5axis_large.cls"), "-o", milled], runs=1)
        collisions("the Andorra job", andorra / "scene.ron")
        collisions("a 5-axis job", milled / "scene.ron")
        inverse_kinematics()
        large_mesh(Path(temporary))
    workshop()
    edits()


if __name__ == "__main__":
    main()
