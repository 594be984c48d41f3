"""An input past each limit must be refused within 2 s, under a cap of 1 GB on memory. One within
the limits must be handled under that cap, or refused for its memory."""

import gzip
import io
import resource
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, binary, row
from large import LARGEST, Writer

MOST_SECONDS = 2.0
CAP = 10**9
EXAMPLES = ROOT / "assets/examples"
MYCOBOT = "PROVEOUT MYCOBOT 1\nSTART 0 0 0 0 0 0\n"

# The file's name, its content or its size in zeros, and the command that it is put after.
Case = tuple[str, str | bytes | int, str]


def zipped(name: str, opening: bytes, filler: bytes, mebibytes: int) -> bytes:
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as file,
    ):
        file.write(opening)
        for _ in range(mebibytes):
            file.write(filler * (1 << 20))
    return packed.getvalue()


def png(width: int, height: int) -> bytes:
    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(1 << 24))) + chunk(b"IEND", b"")


def ls(*lines: str) -> str:
    body = "".join(f"{number}: {line} ;\n" for number, line in enumerate(lines, 1))
    return f"/PROG LOOP\n/ATTR\n/MN\n{body}/POS\n/END\n"


def svg(body: str) -> str:
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="900mm" height="900mm" viewBox="0 0 900 900">{body}</svg>'


def dxf(blocks: str, entities: str) -> str:
    words = f"0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    return "\n".join(words.split()) + "\n"


def archives() -> Iterator[Case]:
    yield "huge.stl", (1 << 30) + 1, "inspect"
    yield "billions.stl", bytes(80) + struct.pack("<I", 4_000_000_000) + bytes(500), "inspect"
    yield "endless.png", png(60_000, 60_000), "inspect --square 100"
    yield "endless.osm.gz", gzip.compress(b"<osm>") + gzip.compress(b" " * (1 << 26)) * 100, "inspect"
    yield "endless.3mf", zipped("3D/3dmodel.model", b"<model>", b" ", 520), "inspect"
    yield "N42E001.hgt.zip", zipped("N42E001.hgt", b"", b"\0", 1030), "inspect"
    yield "N42E002.hgt.zip", zipped("N42E002.hgt", b"", b"\0", 1000), "inspect"
    yield "wide.asc", "ncols 90000\nnrows 90000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n", "inspect"


def nesting() -> Iterator[Case]:
    deep = 200_000
    yield "deep.ron", "Scene(format: 1, jobs: " + "[" * deep, "check"
    yield "long.ron", "Scene(format: 1," + " " * (17 << 20) + "jobs: [])", "check"
    yield "itself.ron", 'Scene(format: 1, include: [(scene: "itself.ron"), (scene: "itself.ron")])', "check"
    yield "deep.geojson", '{"type": "FeatureCollection", "features": ' + "[" * deep, "inspect"
    yield "deep.osm", "<osm>" + "<way>" * deep + "</way>" * deep + "</osm>", "inspect"
    yield "deep.svg", svg("<g>" * deep + "</g>" * deep), "inspect"
    uses = "".join(f'<g id="g{n + 1}">' + f'<use href="#g{n}"/>' * 10 + "</g>" for n in range(12))
    yield "uses.svg", svg(f'<path id="g0" d="M0 0H99V99Z"/>{uses}'), "inspect"
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    yield "entities.svg", f'<!DOCTYPE svg [<!ENTITY e0 "ha">{entities}]>' + svg("<text>&e12;</text>"), "inspect"
    insert = "0 INSERT 2 A 10 0 20 0 "
    yield "itself.dxf", dxf(f"0 BLOCK 2 A {insert * 9} 0 ENDBLK", insert), "inspect --units mm"
    blocks = " ".join(f"0 BLOCK 2 B{n} {f'0 INSERT 2 B{n + 1} 10 0 20 0 ' * 10} 0 ENDBLK" for n in range(12))
    circle = "0 BLOCK 2 B12 0 CIRCLE 10 0 20 0 40 50 0 ENDBLK"
    yield "inserts.dxf", dxf(f"{blocks} {circle}", "0 INSERT 2 B0 10 0 20 0"), "inspect --units mm"
    on_arm = "check builtin:scenes/roads.ron --machine"
    yield "deep.urdf", '<robot name="r">' + "<link>" * deep + "</link>" * deep + "</robot>", on_arm
    yield "LOOP.LS", ls("CALL LOOP"), "check"
    yield "LOOP.LS", ls("LBL[1]", "R[1]=0", "FOR R[2]=1 TO 1000000000", "R[1]=R[1]+1", "ENDFOR"), "check"
    yield "LOOP.LS", ls("R[1]=" + "(" * 5000 + "1" + ")" * 5000, "IF R[1]=1,CALL LOOP"), "check"


def sizes() -> Iterator[Case]:
    far = str(10**12)
    yield "far.gcode", f"G28\nM109 S200\nG1 X{far} E1 F1200\nM104 S0\n", "check --machine fdm"
    yield "arc.gcode", "G28\nM109 S200\nG2 X1 I900000000 P1000000 E1 F1200\nM104 S0\n", "check --machine fdm"
    yield "arcs.gcode", "G28\nM109 S200\n" + "G2 I9000000 F900\n" * 20_000, "check --machine fdm"
    for machine in ["laser", "cutter"]:
        yield "far.nc", f"M3 S900\nG1 X{far} F600\nM2\n", f"check --machine {machine}"
        yield "arcs.nc", "M3 S900\nF600\n" + "G2 X0 I9000000\n" * 9000 + "M2\n", f"check --machine {machine}"
    yield "long.ls", ls(*["WAIT 1(sec)"] * 1_000_001), "check"
    yield "long.cls", "FEDRAT/1000\n" + "GOTO/0,0,0\nGOTO/1,0,0\n" * 1_000_001 + "FINI\n", "post -o out"
    yield "far.cls", f"FEDRAT/1000\nGOTO/0,0,0\nGOTO/{far},0,0\nFINI\n", "post -o out"
    yield "to and fro.cls", "FEDRAT/1000\n" + "GOTO/-90000,0,0\nGOTO/90000,0,0\n" * 5000 + "FINI\n", "post -o out"
    yield "far.mycobot", f"{MYCOBOT}MOVE {far} 0 0 0 0 0 SPEED 1 MS 40\nEND\n", "check"
    swings = "".join(f"MOVE {angle} 0 0 0 0 0 SPEED 9 MS 600000\n" for angle in [160, -160] * 5000)
    yield "long.mycobot", f"{MYCOBOT}{swings}END\n", "check"
    yield "far.svg", svg(f'<path d="M0 0H{far}V{far}Z"/>'), "fabric -o out"
    yield "many.svg", (EXAMPLES / "tunic.svg").read_text(), "fabric -o out --copies 60000"
    yield "thin.stl", (EXAMPLES / "pear.stl").read_bytes(), "sheets -o out --thickness 0.1 --size 9000"
    yield "vast.stl", (EXAMPLES / "pear.stl").read_bytes(), f"sheets -o out --thickness 3 --size {far}"


def capped(folder: Path, arguments: list[str], seconds: float) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [str(binary()), *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=seconds,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        check=False,
    )


def largest_handled(name: str, write: Writer, most: int) -> int:
    """Halves an input until it is no longer refused for its memory, and so tries one near that edge."""
    for halvings in range(8):
        with tempfile.TemporaryDirectory() as folder:
            done = capped(Path(folder), write(Path(folder) / name, most >> halvings).split(), 600)
        if done.returncode not in (0, 1, 2) or "Usage:" in done.stderr:
            raise SystemExit(f"{name} of {most >> halvings}: status {done.returncode}: {done.stderr[:200]}")
        if "of memory" not in done.stderr:
            return most >> halvings
    raise SystemExit(f"{name} is refused for its memory at any size")


def refuse(folder: Path, name: str, content: str | bytes | int, arguments: str) -> tuple[float, str]:
    """The seconds that it takes, and what is wrong with the answer."""
    with (folder / name).open("wb") as file:
        if isinstance(content, int):
            file.truncate(content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    start = time.perf_counter()
    try:
        done = capped(folder, [*arguments.split(), f"./{name}"], 10 * MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return 10 * MOST_SECONDS, "no answer"
    seconds, answer = time.perf_counter() - start, (done.stderr or done.stdout)[:200]
    if "--verbose" in sys.argv:
        print(f"{name}, {seconds:.2f} s: {answer!r}")
    is_refused = done.returncode in (1, 2) and seconds < MOST_SECONDS
    return seconds, "" if is_refused else f"status {done.returncode} after {seconds:.1f} s: {answer}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = [(case[0], *refuse(Path(folder), *case)) for kind in (archives, nesting, sizes) for case in kind()]
    if faults := [f"{name}: {fault}" for name, _, fault in results if fault]:
        raise SystemExit("\n".join(faults))
    slowest = max(seconds for _, seconds, _ in results)
    row(f"Refuse {len(results)} inputs past the limits, under a cap of 1 GB", f"{slowest:.2f} s at most", "", "")
    shares = [largest_handled(name, write, most) / most for name, write, most in LARGEST]
    row(
        f"Take {len(LARGEST)} inputs at the limits, under a cap of 1 GB",
        f"none aborts; {shares.count(1)} are handled, and the rest refused down to 1/{1 / min(shares):.0f} of the limit",
        "",
        "",
    )


if __name__ == "__main__":
    main()
