"""Starts a real print server on the loopback address, and prints its URL.

Usage: real_server.py octoprint|moonraker FOLDER KEY
OctoPrint gets its virtual printer, and Moonraker gets Kalico with no board. Everything in them that
would reach another host is switched off. They end when standard input closes.
"""

import http.client
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from typing import Any

# Moonraker finds its own address by aiming a socket at the network, which a test must not do.
MOONRAKER = """
from moonraker.components.machine import Machine
from moonraker.server import main
Machine._find_public_ip = lambda self: "127.0.0.1"
main()
"""

PRINTER = """
[mcu]
serial: {folder}/no-board
[printer]
kinematics: cartesian
max_velocity: 300
max_accel: 3000
[extruder]
step_pin: gpio20
dir_pin: gpio21
heater_pin: gpio22
sensor_pin: analog0
sensor_type: Generic 3950
microsteps: 4
rotation_distance: 30
nozzle_diameter: 0.4
filament_diameter: 1.75
control: watermark
min_temp: 0
max_temp: 250
[telemetry]
enabled: False
[virtual_sdcard]
path: {folder}/gcodes
[pause_resume]
[display_status]
[gcode_macro PAUSE]
rename_existing: BASE_PAUSE
gcode:
  BASE_PAUSE
  G90
  G1 Z{{printer.toolhead.position.z + 5}} F600
  G1 X5 Y5 F6000
"""

AXIS = """
[stepper_{name}]
step_pin: gpio{pin}
dir_pin: gpio1{pin}
endstop_pin: gpio3{pin}
microsteps: 4
rotation_distance: 40
position_endstop: 0
position_max: 200
"""

# The messages of a board, which the host wants described even when none is there.
COMMANDS = """
allocate_oids count=%c
finalize_config crc=%u
get_config
get_clock
get_uptime
emergency_stop
config_stepper oid=%c step_pin=%c dir_pin=%c invert_step=%c step_pulse_ticks=%u
queue_step oid=%c interval=%u count=%hu add=%hi
set_next_step_dir oid=%c dir=%c
reset_step_clock oid=%c clock=%u
stepper_get_position oid=%c
stepper_stop_on_trigger oid=%c trsync_oid=%c
config_endstop oid=%c pin=%c pull_up=%c
endstop_query_state oid=%c
endstop_home oid=%c clock=%u sample_ticks=%u sample_count=%c rest_ticks=%u \
pin_value=%c trsync_oid=%c trigger_reason=%c
config_trsync oid=%c
trsync_start oid=%c report_clock=%u report_ticks=%u expire_reason=%c
trsync_set_timeout oid=%c clock=%u
trsync_trigger oid=%c reason=%c
config_digital_out oid=%c pin=%u value=%c default_value=%c max_duration=%u
set_digital_out_pwm_cycle oid=%c cycle_ticks=%u
queue_digital_out oid=%c clock=%u on_ticks=%u
update_digital_out oid=%c value=%c
config_analog_in oid=%c pin=%u
query_analog_in oid=%c clock=%u sample_ticks=%u sample_count=%c rest_ticks=%u \
min_value=%hu max_value=%hu range_check_count=%c
"""
RESPONSES = """
config is_config=%c crc=%u is_shutdown=%c move_count=%hu
stepper_position oid=%c pos=%i
endstop_state oid=%c homing=%c next_clock=%u pin_value=%c
trsync_state oid=%c can_trigger=%c trigger_reason=%c clock=%u
"""


def octoprint(folder: Path, port: int, key: str) -> list[list[str]]:
    online = "announcements discovery errortracking health_check pluginmanager softwareupdate tracking"
    settings = {
        "api": {"key": key},
        "server": {
            "firstRun": False,
            "onlineCheck": {"enabled": False},
            "pluginBlacklist": {"enabled": False},
        },
        "serial": {"port": "VIRTUAL", "baudrate": 115200, "autoconnect": True},
        "plugins": {
            "_disabled": online.split(),
            "virtual_printer": {"enabled": True, "simulated_errors": []},
        },
    }
    (folder / "config.yaml").write_text(json.dumps(settings))
    serve = ["serve", "--iknowwhatimdoing", "--host", "127.0.0.1", "--port", str(port)]
    return [["-m", "octoprint", "--basedir", str(folder), *serve]]


def kalico(folder: Path) -> list[str]:
    axes = "".join(AXIS.format(name=name, pin=pin) for pin, name in enumerate("xyz"))
    (folder / "printer.cfg").write_text(PRINTER.format(folder=folder) + axes)
    board = {
        "commands": {line: 2 + n for n, line in enumerate(COMMANDS.strip().splitlines())},
        "responses": {line: 60 + n for n, line in enumerate(RESPONSES.strip().splitlines())},
        "config": {"CLOCK_FREQ": 16000000, "ADC_MAX": 1023, "MCU": "none", "STATS_SUMSQ_BASE": 256},
        "enumerations": {"pin": {"gpio0": [0, 64], "analog0": [64, 8]}},
    }
    (folder / "board.json").write_text(json.dumps(board))
    files = {"-I": "terminal", "-a": "klippy.sock", "-l": "klippy.log", "-d": "board.json"}
    flags = [word for flag, name in files.items() for word in (flag, str(folder / name))]
    start = "from klippy.printer import main; main()"
    return ["-c", start, str(folder / "printer.cfg"), "-o", os.devnull, *flags]


def moonraker(folder: Path, port: int, _: str) -> list[list[str]]:
    (folder / "gcodes").mkdir()
    (folder / "config").mkdir()
    (folder / "config/moonraker.conf").write_text(
        f"[server]\nhost: 127.0.0.1\nport: {port}\nklippy_uds_address: {folder}/klippy.sock\n"
        "[machine]\nprovider: none\nvalidate_service: False\nvalidate_config: False\n"
        "[announcements]\nenable_moonlight: False\n[authorization]\n"
        "trusted_clients: 127.0.0.1\n"
    )
    return [kalico(folder), ["-c", MOONRAKER, "-d", str(folder)]]


def is_ready(url: str, key: str) -> bool:
    request = urllib.request.Request(url, headers={"X-Api-Key": key} if key else {})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            answer: Any = json.load(reply)
    except (OSError, http.client.HTTPException):
        return False
    return answer.get("result", answer).get("state") in ("Operational", "ready")


def main() -> None:
    kind, folder, key = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    setup, path = (octoprint, "api/job") if kind == "octoprint" else (moonraker, "printer/info")
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/no-bus"}
    # Moonraker and OctoPrint need different releases of one library, so each has its own Python.
    python = os.environ["PROVEOUT_MOONRAKER_PYTHON"] if kind == "moonraker" else sys.executable
    with open(folder / "servers.log", "w") as log:
        servers = [
            subprocess.Popen([python, *words], stdout=log, stderr=log, env=environment)
            for words in setup(folder, port, key)
        ]
    try:
        url, deadline = f"http://127.0.0.1:{port}", time.monotonic() + 300
        while not is_ready(f"{url}/{path}", key):
            if time.monotonic() > deadline or any(it.poll() is not None for it in servers):
                sys.exit((folder / "servers.log").read_text()[-3000:])
            time.sleep(0.5)
        print(url, flush=True)
        sys.stdin.read()
    finally:
        for server in servers:
            server.kill()


main()
