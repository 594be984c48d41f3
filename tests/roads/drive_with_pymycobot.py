"""Drives the emulated arm on a pseudo-terminal with the maker's own library."""

import json
import sys
import time

import serial
from pymycobot import MyCobot280

# A pseudo-terminal has no RTS line to lower.
serial.Serial._update_rts_state = lambda port: None

arm = MyCobot280(sys.argv[1], 115200)
arm.power_on()
arm.set_fresh_mode(1)
arm.send_angles([-13.44, -57.3, 0.7, -22.76, -4.74, -6.76], 100)
while arm.is_moving() != 0:
    time.sleep(0.05)
found = {"power": arm.is_power_on(), "fresh": arm.get_fresh_mode(), "angles": arm.get_angles(), "coords": arm.get_coords()}
arm.send_coords([180, -60, 200, -180, 0, -90], 100, 0)
while arm.is_moving() != 0:
    time.sleep(0.05)
print(json.dumps({**found, "moved": arm.get_coords(), "error": arm.get_error_information()}))
