"""Photographs real pattern pieces with a simulated camera, and measures how `proveout` traces them.

Usage: camera.py PROVEOUT PATTERNS FOLDER [REFERENCE:TILT:SEED ...]
Prints one JSON line a case, with the worst deviation of each piece and the error reported for it.
"""

import json
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import cv2
import ezdxf
import numpy as np
import shapely
import shapely.affinity
from scipy.optimize import least_squares

WIDTH, HEIGHT, FOCAL, DISTANCE = 4000, 3000, 3200.0, 1000.0


def real_pieces(patterns):
    """Three pieces on a field of 1000 by 750 mm, one with a V notch and a cut-out."""
    blocks = ezdxf.readfile(patterns / "vector/clo_mm.dxf").blocks
    pieces = []
    places = [("7_M", 93, (30, 185)), ("36_M", -4, (180, -60)), ("39_M", 177, (150, -262))]
    for name, turn, centre in places:
        line = blocks[name].query('POLYLINE[layer=="1"]')[0]
        piece = shapely.Polygon([tuple(point)[:2] for point in line.points()])
        piece = shapely.affinity.rotate(piece, turn)
        middle = piece.envelope.centroid
        pieces.append(shapely.affinity.translate(piece, centre[0] - middle.x, centre[1] - middle.y))
    edge = pieces[0].exterior.intersection(shapely.LineString([(0, 185), (0, 500)]))
    notch = shapely.Polygon([(0, edge.y - 5), (4, edge.y + 3), (-4, edge.y + 3)])
    pieces[0] = pieces[0] - notch - shapely.box(100, 150, 140, 170)
    return pieces


def camera(tilt, heading):
    """The homography from the table to pixels, for a camera aimed at the origin."""
    axis = np.array([np.cos(heading), np.sin(heading), 0.0])
    turn = cv2.Rodrigues(axis * np.radians(tilt))[0] @ cv2.Rodrigues(np.array([0, 0, 0.02]))[0]
    lens = np.array([[FOCAL, 0, WIDTH / 2], [0, FOCAL, HEIGHT / 2], [0, 0, 1]])
    return lens @ np.column_stack([turn[:, 0], -turn[:, 1], [0, 0, DISTANCE]])


def coverage(shape, view, rows=16):
    """How much of each pixel a shape covers: exact along a row, and sampled down it."""
    change = np.zeros((HEIGHT, WIDTH + 2), np.float32)
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
        points = cv2.perspectiveTransform(np.array([ring.coords]), view)[0] + 0.5
        for (ax, ay), (bx, by) in pairwise(points):
            low, high = np.clip(sorted([ay, by]), 0, HEIGHT)
            ys = (np.arange(np.ceil(low * rows - 0.5), np.ceil(high * rows - 0.5)) + 0.5) / rows
            xs = np.clip(ax + (bx - ax) * (ys - ay) / (by - ay or 1), 0, WIDTH)
            row, column, weight = ys.astype(int), xs.astype(int), np.sign(by - ay) / rows
            np.add.at(change, (row, column), weight * (1 - xs + column))
            np.add.at(change, (row, column + 1), weight * (xs - column))
    return np.cumsum(change, axis=1)[:, :WIDTH]


def printed_markers(proveout, folder):
    """The black of each marker, from the product's own sheet, with Y up."""
    sheet = folder / "sheet.svg"
    subprocess.run([proveout, "fabric", "--marker-sheet", sheet], check=True, capture_output=True)
    markers = []
    for path in re.findall(r'evenodd" d="([^"]*)"', sheet.read_text()):
        squares = [map(float, found) for found in re.findall(r"M(\S+) ([^h]+)h([^v]+)", path)]
        frame, *cells = [shapely.box(x, -y - side, x + side, -y) for x, y, side in squares]
        markers.append(frame - shapely.union_all(cells))
    return markers


def reference_shapes(kind, markers, random):
    """The paper and the ink of a reference."""
    if kind == "square":
        paper, ink = [shapely.box(-330, -150, -230, -50)], []
        turn = random.uniform(0, 90)
        return [shapely.affinity.rotate(paper[0], turn)], ink
    if kind == "sheet":
        turn = random.uniform(-6, 6)
        shapes = [shapely.box(0, -279, 210, 0), *markers]
        shapes = [shapely.affinity.rotate(shape, turn, (105, -140)) for shape in shapes]
        paper, *ink = [shapely.affinity.translate(shape, -340, 0) for shape in shapes]
        return [paper], ink
    paper, ink = [], []
    for marker, (x, y) in zip(markers, [(-435, 300), (465, 280), (445, -290), (-440, -300)]):
        middle = marker.envelope.centroid
        marker = shapely.affinity.translate(marker, x - middle.x, y - middle.y)
        ink.append(shapely.affinity.rotate(marker, random.uniform(-8, 8)))
        paper.append(ink[-1].convex_hull.buffer(14, join_style="mitre"))
    return paper, ink


def photograph(pieces, paper, ink, view, seed, random):
    """Odd seeds blur light, as a lens does; even seeds blur the stored values, on a light table."""
    gamma, table, card = (2.2, 70, 225) if seed % 2 else (1.0, 205, 105)
    shapes = shapely.union_all(pieces)
    strokes = [[(-400, 120), (420, 260)], [(160, 30), (200, -400)], [(-250, 200), (-100, 200)]]
    pencil = shapely.MultiLineString(strokes).buffer(0.3) & shapes
    letters = shapely.MultiLineString([[(x, 230), (x + 8, 255), (x + 16, 230)] for x in (0, 22)])
    layers = [(shapes, card), (pencil, card * 0.5), (letters.buffer(1) & shapes, 30)]
    layers += [(shapely.union_all(paper), 235 if ink else card)]
    layers += [(shapely.union_all(ink), 25)] if ink else []
    image = np.full((HEIGHT, WIDTH), (table / 255) ** gamma, np.float32)
    for shape, grey in layers:
        image += coverage(shape, view) * ((grey / 255) ** gamma - image)
    y, x = np.ogrid[-1 : 1 : HEIGHT * 1j, -1 : 1 : WIDTH * 1j]
    shade = 0.9 + 0.12 * x - 0.1 * (x * x + y * y) - 0.2 * np.exp(-8 * ((x - 0.3) ** 2 + y * y))
    image = 255 * cv2.GaussianBlur(image, (0, 0), 1.4) ** (1 / gamma) * shade.astype(np.float32)
    image += 4 * random.standard_normal(image.shape, np.float32)
    return cv2.merge([np.clip(image * tint, 0, 255).astype(np.uint8) for tint in (0.9, 0.97, 1)])


def deviation(found, truth):
    """The Hausdorff distance between a traced piece and the truth, once laid on top of it."""
    traced = shapely.Polygon(found["outline"], found["holes"])
    points = shapely.get_coordinates(traced.boundary.segmentize(10)) - traced.centroid.coords[0]

    def miss(pose):
        cosine, sine = np.cos(pose[0]), np.sin(pose[0])
        moved = shapely.points(points @ [[cosine, sine], [-sine, cosine]] + pose[1:])
        sign = np.where(shapely.contains(truth, moved), -1, 1)
        return sign * shapely.distance(moved, truth.boundary)

    turn, x, y = least_squares(miss, [0.0, *truth.centroid.coords[0]], x_scale=[0.01, 1, 1]).x
    laid = shapely.affinity.rotate(traced, turn, "centroid", use_radians=True)
    laid = shapely.affinity.translate(laid, x - traced.centroid.x, y - traced.centroid.y)
    return shapely.hausdorff_distance(laid.boundary.segmentize(2), truth.boundary.segmentize(2))


def main():
    proveout, patterns, folder = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    pieces, markers = real_pieces(patterns), printed_markers(proveout, folder)
    for case in sys.argv[4:]:
        kind, tilt, seed = case.split(":")
        random = np.random.default_rng(int(seed))
        paper, ink = reference_shapes(kind, markers, random)
        view = camera(float(tilt), random.uniform(0, 2 * np.pi))
        photo = folder / f"{kind}-{tilt}-{seed}.jpg"
        image = photograph(pieces, paper, ink, view, int(seed), random)
        cv2.imwrite(str(photo), image, [cv2.IMWRITE_JPEG_QUALITY, 85])
        flags = ["--square", "100"] if kind == "square" else []
        command = [proveout, "inspect", photo, "--json", *flags]
        found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["pieces"]
        assert len(found) == len(pieces), f"{case}: {len(found)} pieces"
        found.sort(key=lambda piece: -shapely.Polygon(piece["outline"]).centroid.y)
        off = [round(deviation(*pair), 3) for pair in zip(found, pieces)]
        reported = [round(piece["error_mm"], 3) for piece in found]
        print(json.dumps({"case": case, "off": off, "reported": reported}), flush=True)


main()
