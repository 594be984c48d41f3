"""Reads a posted job back with none of Proveout's code.

Usage: judge_post.py TOOLPATH FOLDER URDF. Every GOTO must be among the LS positions, in order. The
joints in motion.csv, put through the vendor's URDF and the frames of the setup sheet, must pass each
of those positions with its CONFIG, within what a blend may cut.
"""

import json
import re
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

MM = DEGREES = 0.002
CORNER_MM = 0.25


def gotos(path):
    text = re.sub(r"\$\$.*", "", path.read_text("latin-1"))
    axis = [0.0, 0.0, 1.0]
    for found in re.findall(r"^\s*GOTO\s*/(.*)", re.sub(r"\$\s*\n", "", text), re.MULTILINE):
        numbers = [float(word) for word in found.split(",")]
        # Only NX keeps the last axis.
        axis = numbers[3:] or (axis if "TOOL PATH/" in text[:200] else [0.0, 0.0, 1.0])
        yield np.array(numbers[:3]), np.array(axis) / np.linalg.norm(axis)


def pose(values, degrees=True):
    matrix = np.eye(4)
    matrix[:3, 3] = values[:3]
    matrix[:3, :3] = Rotation.from_euler("xyz", values[3:], degrees=degrees).as_matrix()
    return matrix


def positions(folder):
    """Each Cartesian position in the order of the programs: its pose, tool frame and CONFIG."""
    for name in json.loads((folder / "report.json").read_text())["jobs"][0]["programs"]:
        text = (folder / name).read_text()
        for tool, config, body in re.findall(r"UT : (\d+),\s*CONFIG : '(.*?)',(.*?)\}", text, re.DOTALL):
            yield pose([float(value) for value in re.findall(r"=\s*(\S+)", body)]), tool, config


def flanges(urdf, pendant):
    """The flange in the controller's world frame, for rows of joints as the pendant shows them."""
    angles = np.radians(pendant)
    angles[:, 2] += angles[:, 1]
    joints = {joint.find("child").get("link"): joint for joint in ET.parse(urdf).getroot().findall("joint")}

    def link(name):
        if name not in joints:
            return np.eye(4)
        joint = joints[name]
        xyz, rpy = (np.array(joint.find("origin").get(key, "0 0 0").split(), float) for key in ("xyz", "rpy"))
        frame = link(joint.find("parent").get("link")) @ pose([*xyz * 1000, *rpy], degrees=False)
        if joint.get("type") == "fixed":
            return frame
        axis = np.array(joint.find("axis").get("xyz").split(), float)
        turn = np.tile(np.eye(4), (len(angles), 1, 1))
        turn[:, :3, :3] = Rotation.from_rotvec(np.outer(angles[:, int(joint.get("name")[-1]) - 1], axis)).as_matrix()
        return frame @ turn

    return np.linalg.inv(link("wbase")) @ link("fanuc_flange")


def judge_gotos(path, taught):
    index, worst, count = 0, np.zeros(2), 0
    for tip, axis in gotos(path):
        while True:
            assert index < len(taught), f"no position meets the GOTO {tip} {axis}"
            frame = taught[index][0]
            errors = np.linalg.norm(frame[:3, 3] - tip), np.degrees(np.linalg.norm(frame[:3, 2] + axis))
            if errors[0] <= MM and errors[1] <= DEGREES:
                break
            index += 1
        worst, count = np.maximum(worst, errors), count + 1
    print(f"{path.name}: {count} GOTO within {worst[0]:.4f} mm and {worst[1]:.4f} degrees")


def config_of(pendant):
    turns = ", ".join(str(round(angle / 360)) for angle in pendant[[0, 3, 5]])
    return f"{'F' if pendant[4] > 0 else 'N'} U T, {turns}"


def distance_to_move(ends, frame):
    """By the tip and by the tool's axis, for which a tilt counts 100 mm up the tool."""
    start, end, point = (np.concatenate([pose[:3, 3], 100 * pose[:3, 2]]) for pose in (ends[0], ends[-1], frame))
    along = end - start
    share = np.clip((point - start) @ along / max(along @ along, 1e-18), 0, 1)
    return np.linalg.norm(start + share * along - point)


def judge_joints(folder, urdf, taught):
    rows = re.findall(r"^  (U[FT] \d+) +(.*)", (folder / "setup.txt").read_text(), re.MULTILINE)
    frames = {name: pose([float(value) for value in values.split()]) for name, values in rows}
    pendant = np.loadtxt(folder / "motion.csv", delimiter=",", skiprows=1)[:, 9:]
    in_user_frame, row = np.linalg.inv(frames["UF 1"]) @ flanges(urdf, pendant), 0
    for frame, tool, config in taught:
        while distance_to_move(in_user_frame[row : row + 2] @ frames[f"UT {tool}"], frame) > CORNER_MM:
            row += 1
            assert row < len(pendant), f"the joints never reach {frame}"
        assert config in map(config_of, pendant[max(row - 2, 0) : row + 4]), (config, pendant[row])


def main():
    path, folder, urdf = map(Path, sys.argv[1:])
    taught = list(positions(folder))
    judge_gotos(path, taught)
    judge_joints(folder, urdf, taught)


if __name__ == "__main__":
    main()
