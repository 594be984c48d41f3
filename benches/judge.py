"""Rebuilds a cell that `peers` has described, with pinocchio for its poses and coal for its shapes."""

import json
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

import coal
import numpy as np
import pinocchio as pin
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

Floats = NDArray[np.float64]
# Coal's tolerances are made for metres.
METRES = 1e-3
# Coal allows a vertex 255 neighbours.
FRUSTUM_SIDES = 240


@dataclass
class Cell:
    model: Any
    data: Any
    geometry: Any
    placed: Any
    margins: list[float]
    knots: Floats
    # For each joint, the most that any body can move for a unit of its change, in metres.
    levers: Floats


def pose(numbers: list[float]) -> Any:
    return pin.XYZQUATToSE3([value * METRES for value in numbers[:3]] + numbers[3:])


def hull(points: Floats) -> Any:
    vertices, triangles = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
    vertices.extend(list(points))
    triangles.extend([coal.Triangle(*map(int, corners)) for corners in ConvexHull(points).simplices])
    return coal.Convex(vertices, triangles)


def surface(vertices: Floats, triangles: NDArray[np.int64]) -> Any:
    mesh = coal.BVHModelOBBRSS()
    mesh.beginModel(len(triangles), len(vertices))
    mesh.addVertices(vertices)
    mesh.addTriangles(triangles)
    mesh.endModel()
    return mesh


def as_meshes(case: dict[str, Any], sides: int) -> dict[str, Any]:
    """The case with a mesh for each of the pen's cones, which coal keeps from a terrain more quickly."""
    solids = list(case["solids"])
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    for moving, solid in enumerate(case["solids"]):
        if solid["name"] == "pen" and "frustum" in solid["shape"]:
            bottom, top, half = solid["shape"]["frustum"]
            rings = [
                (radius * np.cos(a), radius * np.sin(a), z)
                for radius, z in [(bottom, -half), (top, half)]
                for a in angles
            ]
            points = np.unique(np.array(rings) + 0.0, axis=0)
            solids[moving] = {
                **solid,
                "shape": {"mesh": [points.tolist(), ConvexHull(points).simplices.tolist()]},
            }
    return {**case, "solids": solids}


def frustum(bottom: float, top: float, half: float, wedges: int) -> list[Any]:
    """Coal has no frustum. Each wedge gets the most sides that coal allows, so more wedges are rounder."""
    sides = FRUSTUM_SIDES * wedges
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    # The polygon strays from its circle as far outwards as inwards: 0.009 mm at a radius of 200, in one wedge.
    circle = np.c_[np.cos(angles), np.sin(angles)] * 2 / (1 + np.cos(np.pi / sides))
    parts = []
    for first in range(0, sides, FRUSTUM_SIDES):
        arc = circle.take(range(first, first + FRUSTUM_SIDES + 1), axis=0, mode="wrap")
        outline = np.r_[arc, [[0, 0]]] if wedges > 1 else arc
        rings = [np.c_[radius * outline, np.full(len(outline), z)] for radius, z in [(bottom, -half), (top, half)]]
        parts.append(hull(np.unique(np.concatenate(rings) + 0.0, axis=0)))
    return parts


@lru_cache(maxsize=256)
def shapes(description: str, meshes_are_solid: bool, wedges: int) -> list[Any]:
    ((kind, sizes),) = json.loads(description).items()
    if kind == "mesh":
        vertices, triangles = np.array(sizes[0]) * METRES, np.array(sizes[1], dtype=np.int64)
        return [hull(vertices) if meshes_are_solid else surface(vertices, triangles)]
    sizes = [size * METRES for size in sizes]
    if kind == "box":
        return [coal.Box(*(2 * half for half in sizes))]
    if kind == "capsule":
        return [coal.Capsule(sizes[0], 2 * sizes[1])]
    bottom, top, half = sizes
    return [coal.Cylinder(top, 2 * half)] if bottom == top else frustum(bottom, top, half, wedges)


def rebuild(case: dict[str, Any], meshes_are_solid: bool = False, wedges: int = 1) -> Cell:
    """Coal takes a mesh as its surface alone, so a closed convex one can be given as a solid."""
    model, geometry = pin.Model(), pin.GeometryModel()
    for index, joint in enumerate(case["joints"]):
        kind = pin.JointModelRevoluteUnaligned if joint["turns"] else pin.JointModelPrismaticUnaligned
        model.addJoint(joint["parent"], kind(np.array(joint["axis"], float)), pose(joint["origin"]), f"joint{index}")
    parts: list[list[int]] = []
    for solid in case["solids"]:
        parts.append([])
        for own in shapes(json.dumps(solid["shape"]), meshes_are_solid, wedges):
            own.computeLocalAABB()
            part = pin.GeometryObject(f"part{geometry.ngeoms}", solid["frame"], pose(solid["pose"]), own)
            parts[-1].append(geometry.addGeometryObject(part))
    margins = []
    for first, second, margin in case["pairs"]:
        for pair in product(parts[first], parts[second]):
            geometry.addCollisionPair(pin.CollisionPair(*pair))
            margins.append(margin)
    turns = np.array([joint["turns"] for joint in case["joints"]])
    knots = np.array(case["waypoints"]) * np.where(turns, 1, METRES)

    levers = np.where(turns, 0.0, 1.0)
    for body in geometry.geometryObjects:
        reach = np.linalg.norm(body.placement.act(body.geometry.aabb_center)) + body.geometry.aabb_radius
        frame = body.parentJoint
        while frame > 0:
            joint = case["joints"][frame - 1]
            if joint["turns"]:
                levers[frame - 1] = max(levers[frame - 1], reach)
            else:
                reach += max(abs(joint["lowest"]), abs(joint["highest"])) * METRES
            reach += np.linalg.norm(model.jointPlacements[frame].translation)
            frame = joint["parent"]
    return Cell(model, model.createData(), geometry, pin.GeometryData(geometry), margins, knots, levers)


def distance_mm(cell: Cell, axes: Floats) -> float:
    nearest = pin.computeDistances(cell.model, cell.data, cell.geometry, cell.placed, axes)
    return max(float(cell.placed.distanceResults[nearest].min_distance) / METRES, 0.0)
