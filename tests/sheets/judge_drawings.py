"""Reads one sheet in every format, requires the same cuts, and prints their extent in each."""

import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import ezdwg
import numpy as np
from ezdxf import recover, units

stem = sys.argv[1]


def dxf():
    document, auditor = recover.readfile(f"{stem}.dxf")
    assert not auditor.errors and not document.audit().errors
    cuts = document.modelspace().query('*[layer=="CUT"]')
    assert all(cut.is_closed for cut in cuts)
    if document.dxfversion == "AC1009":
        return [[(point.x, point.y) for point in cut.points()] for cut in cuts]
    assert document.units == units.MM and document.header["$MEASUREMENT"] == 1
    return [cut.get_points("xy") for cut in cuts]


def dwg():
    lines = [line.dxf for line in ezdwg.read(f"{stem}.dwg").modelspace().query("LWPOLYLINE")]
    return [[point[:2] for point in line["points"]] for line in lines if line["closed"]]


def svg():
    page = ElementTree.parse(f"{stem}.svg").getroot()
    width, height = page.attrib["viewBox"].split()[2:]
    assert (page.attrib["width"], page.attrib["height"]) == (f"{width}mm", f"{height}mm")
    paths = [path.attrib["d"] for path in page.find("*[@id='CUT']")]
    assert all(path.endswith("Z") for path in paths)
    return [[(float(x), float(height) - float(y)) for x, y in re.findall(r"[ML](\S+) ([\d.]+)", d)] for d in paths]


def gcode():
    code = Path(f"{stem}.gcode").read_text()
    assert "G21" in code
    runs = code.split("(cut)")[1].split("M5")[0].split("G0")[1:]
    rings = [[(float(x), float(y)) for x, y in re.findall(r"X(\S+) Y(\S+)", run)] for run in runs]
    assert all(ring[0] == ring[-1] for ring in rings)
    return [ring[:-1] for ring in rings]


cuts = {read.__name__: read() for read in [gcode, dxf, dwg, svg]}
for name, rings in cuts.items():
    for ring, proven in zip(rings, cuts["gcode"], strict=True):
        assert np.shape(ring) == np.shape(proven) and np.allclose(ring, proven, rtol=0, atol=6e-4), name
print(json.dumps({name: np.ptp(np.vstack(rings), axis=0).round(3).tolist() for name, rings in cuts.items()}))
