# An invented room with a heavy floor, heated through six morning hours at least cost.
set Hours := 1..6;
param forecast{t in Hours} := 1 + t;
param error{Hours} default 0;
param comfort{t in Hours} := if t <= 2 then 17 else 21;
param price{t in Hours} := if t <= 3 then 1 else 1.4;

var heat{Hours} >= 0, <= 90;
var air{0..6};
var slab{0..6};

minimize cost: sum{t in Hours} price[t] * heat[t];
s.t. first_air: air[0] = 16;
s.t. first_slab: slab[0] = 15;
s.t. air_step{t in Hours}:
    air[t] = 0.45 * air[t - 1] + 0.3 * slab[t - 1] + 0.25 * (forecast[t] + error[t]) + 0.1 * heat[t];
s.t. slab_step{t in Hours}: slab[t] = 0.85 * slab[t - 1] + 0.15 * air[t - 1];
s.t. warm{t in Hours}: air[t] >= comfort[t];
end;
