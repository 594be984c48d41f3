(a square washer, cut in the wrong order)
G21 G90
M4 S0
G0 X20 Y20
G1 X80 S1000 F600
Y80
X20
Y20
(the square is loose now)
G0 X60 Y50
G2 X60 Y50 I-10 J0
M5
G0 X0 Y0
M2
