"""Judges the examples on a rail and on a turntable with pinocchio and coal.

Usage: judge_cell.py SCENE FOLDER URDF. The vendor's URDF, put on the example's rail or riser, must
bring the tool to each tip in motion.csv. The vendor's meshes must stay at least as far from the floor,
the stand and the turntable as the report's least clearance, since our bodies enclose them.
"""

import json
import re
import sys
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

Array = NDArray[np.float64]


def shifted(x: float, y: float, z: float, yaw: float = 0.0) -> pin.SE3:
    """From mm and degrees."""
    return pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, np.radians(yaw)), np.array([x, y, z]) / 1000)


def base_and_work(on_rail: bool, seventh: float) -> tuple[pin.SE3, pin.SE3]:
    if on_rail:
        return shifted(0, seventh, 400), shifted(1600, 2000, 1000, -90)
    return shifted(0, 0, 300), shifted(2100, 0, 700, seventh) * shifted(0, 0, 200)


def obstacles(on_rail: bool, work: pin.SE3) -> list[tuple[coal.ShapeBase, pin.SE3]]:
    floor = (coal.Box(20.0, 20.0, 2.0), shifted(0, 0, -1000))
    if on_rail:
        return [floor, (coal.Box(4.0, 0.6, 0.8), work * shifted(2000, 300, -600))]
    stand = (coal.Box(0.4, 0.4, 0.2), work * shifted(0, 0, -100))
    return [floor, stand, (coal.Cylinder(0.5, 0.06), shifted(2100, 0, 670))]


def placed(pose: pin.SE3) -> coal.Transform3s:
    return coal.Transform3s(pose.rotation, pose.translation)


def main() -> None:
    name, folder, urdf = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    on_rail = name.endswith("rail")
    model = pin.buildModelFromUrdf(str(urdf))
    bodies = pin.buildGeomFromUrdf(model, str(urdf), pin.COLLISION, package_dirs=[str(urdf.parent)])
    data, places = model.createData(), pin.GeometryData(bodies)
    entered = re.findall(r"^  UT 1  +(.*)", (folder / "setup.txt").read_text(), re.MULTILINE)[0]
    values: Array = np.array(entered.split(), float)
    tool = pin.SE3(pin.rpy.rpyToMatrix(np.radians(values[3:])), values[:3] / 1000)
    rows: Array = np.loadtxt(folder / "motion.csv", delimiter=",", skiprows=1)
    worst, least = 0.0, np.inf
    for index, row in enumerate(rows):
        angles = np.radians(row[9:15])
        angles[2] += angles[1]
        base, work = base_and_work(on_rail, row[15])
        pin.framesForwardKinematics(model, data, angles)
        tip = work.inverse() * base * data.oMf[model.getFrameId("fanuc_flange")] * tool
        off = np.concatenate([tip.translation * 1000 - row[3:6], 100 * (tip.rotation[:, 2] + row[6:9])])
        worst = max(worst, float(np.linalg.norm(off)))
        if index % 20 == 0:
            pin.updateGeometryPlacements(model, data, bodies, places)
            for body, place in zip(bodies.geometryObjects, places.oMg, strict=True):
                for shape, pose in obstacles(on_rail, work) if body.parentJoint > 0 else []:
                    question, answer = coal.DistanceRequest(), coal.DistanceResult()
                    gap = coal.distance(body.geometry, placed(base * place), shape, placed(pose), question, answer)
                    least = min(least, 1000 * gap)
    reported = json.loads((folder / "report.json").read_text())["jobs"][0]["min_clearance_mm"]
    print(f"{name}: {len(rows)} poses within {worst:.4f} mm; links {least:.1f} mm clear, and {reported} reported")
    assert worst < 0.002
    assert least >= max(reported, 20.0)


if __name__ == "__main__":
    main()
