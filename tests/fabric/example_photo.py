"""Draws assets/examples/mitten.jpg: two paper pieces and a 100 mm square, seen at a slant.

Usage: example_photo.py OUT.jpg
"""

import sys

import cv2
import numpy as np
import shapely

WIDTH, HEIGHT, FINER = 1280, 960, 4
TABLE = np.float32([[0, 0], [520, 0], [520, 390], [0, 390]])
SEEN = np.float32([[25, 10], [1262, 22], [1290, 965], [-12, 950]])


def pieces():
    hand = shapely.LineString([(260, 110), (260, 300)]).buffer(52, 32)
    thumb = shapely.LineString([(285, 235), (352, 160)]).buffer(19, 32)
    mitten = (hand | thumb).buffer(7, 32).buffer(-7, 32) & shapely.box(0, 0, 520, 300)
    notch = shapely.Polygon([(256, 302), (260, 294), (264, 302)])
    cuff = shapely.Polygon([(400, 90), (470, 96), (452, 320), (382, 314)])
    return [mitten - notch, cuff - shapely.Point(432, 125).buffer(7, 32)]


def main():
    view = np.diag([FINER, FINER, 1]) @ cv2.getPerspectiveTransform(TABLE, SEEN)
    image = np.full((HEIGHT * FINER, WIDTH * FINER, 3), (70, 88, 52), np.uint8)
    square = shapely.Polygon([(50, 150), (146, 122), (174, 218), (78, 246)])
    pencil = shapely.MultiLineString([[(260, 100), (260, 260)], [(254, 112), (260, 100), (266, 112)]])
    layers = [(piece, (170, 205, 226)) for piece in pieces()]
    for shape, colour in [*layers, (square, (238, 238, 238)), (pencil.buffer(0.35), (95, 95, 100))]:
        rings = [cv2.perspectiveTransform(np.array([ring.coords]), view) for ring in shapely.get_rings(shape)]
        cv2.fillPoly(image, [np.round(ring * 16).astype(np.int32) for ring in rings], colour, shift=4)
    image = cv2.GaussianBlur(cv2.resize(image, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), (0, 0), 0.8)
    y, x = np.ogrid[-1 : 1 : HEIGHT * 1j, -1 : 1 : WIDTH * 1j]
    light = (0.92 + 0.08 * x - 0.1 * (x * x + y * y))[..., None]
    noise = np.random.default_rng(1).normal(0, 1.5, (HEIGHT, WIDTH, 1))
    cv2.imwrite(sys.argv[1], np.clip(image * light + noise, 0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 80])


main()
