(Two holes at the ends of a board, with one long rapid move between them)
(stockMin:0mm, 0mm, -12mm)
(stockMax:200mm, 60mm, 0mm)
(T1 D=6 CR=0 - flat end mill)
G21 G90 G17 G94
G54
T1 M6
S16000 M3
G0 X15 Y30
G0 Z5
G1 Z-4 F200
G0 Z5
G0 X185 Y30
G1 Z-4
G0 Z5
M5
M30
