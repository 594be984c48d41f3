"""Measures a layout's DXF with ezdxf and shapely, and prints the figures as JSON."""

import itertools
import json
import sys

import ezdxf
import shapely

document = ezdxf.readfile(sys.argv[1])
assert document.units == ezdxf.units.MM
outlines, holes = (
    [shapely.Polygon(line.get_points("xy")) for line in document.query(f'LWPOLYLINE[layer=="{layer}"]')]
    for layer in ("OUTLINES", "HOLES")
)
figures = {
    "parts": len(outlines),
    "area": sum(outline.area for outline in outlines) - sum(hole.area for hole in holes),
    "gap": min(a.distance(b) for a, b in itertools.combinations(outlines, 2)),
    "bounds": shapely.union_all(outlines).bounds,
}
print(json.dumps(figures))
