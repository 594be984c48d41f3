"""Prints the volume of an STL file, which trimesh must find closed."""

import sys

import trimesh

mesh = trimesh.load(sys.argv[1])
assert mesh.is_watertight and mesh.is_winding_consistent
print(mesh.volume)
