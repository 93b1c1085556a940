\ Written by generate.py.
Maximize
 profit: 54 x1 + 68 x2 + 77 x3 + 75 x4 + 74 x5 + 52 x6 + 58 x7 + 53 x8 + 65 x9 + 74 x10 + 64 x11 + 65 x12
Subject To
 machine1: 26 x1 + 23 x2 + 21 x3 + 27 x4 + 20 x5 + 26 x6 + 26 x7 + 29 x8 + 20 x9 + 27 x10 + 24 x11 + 23 x12 <= 1500
 machine2: 29 x1 + 21 x2 + 25 x3 + 20 x4 + 20 x5 + 20 x6 + 28 x7 + 20 x8 + 26 x9 + 23 x10 + 26 x11 + 20 x12 <= 1500
 machine3: 28 x1 + 23 x2 + 27 x3 + 27 x4 + 28 x5 + 23 x6 + 25 x7 + 23 x8 + 23 x9 + 27 x10 + 24 x11 + 20 x12 <= 1500
Bounds
 x1 <= 7
 x2 <= 7
 x3 <= 7
 x4 <= 7
 x5 <= 7
 x6 <= 7
 x7 <= 7
 x8 <= 7
 x9 <= 7
 x10 <= 7
 x11 <= 7
 x12 <= 7
End
