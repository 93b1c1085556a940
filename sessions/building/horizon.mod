# Heating a building for H hours from 05:00 (the thermal model of Li, Yorke-Smith and Keviczky 2024).
# States: room, wall, roof, floor. err[t] is the outdoor temperature forecast error in hour t.
param H default 10;
set T := 1..H;
set S := 1..4;
param A{S, S};
param heater{S};
param air{S};
param ground{S};
param start{S};
param outdoor{t in T} := 2 + 3 * sin((t - 4) / 3.82);
param comfort{t in T} := if 7 <= (5 + t) mod 24 and (5 + t) mod 24 <= 18 then 21 else 15;
param err{T} default 0;

var heat{T} >= 0, <= 220;    # the paper has 150
var temp{T, S};

minimize energy: sum{t in T} heat[t];
s.t. step{t in T, i in S}: temp[t, i] =
    sum{j in S} A[i, j] * (if t = 1 then start[j] else temp[t - 1, j])
    + heater[i] * heat[t] + air[i] * (outdoor[t] + err[t]) + ground[i] * 11;
s.t. warm{t in T}: temp[t, 1] >= comfort[t];

data;
param A : 1 2 3 4 :=
    1 0.0167 0.0048 0.1245 0.1409
    2 0.0005 0.0002 0.0039 0.0044
    3 0.0253 0.0073 0.3321 0.0617
    4 0.0244 0.0070 0.0526 0.3456;
param : heater air ground start :=
    1 0.0986 0.2536 0.4596 18
    2 0.0029 0.0070 0.9840 11
    3 0.0288 0.4450 0.1287 10
    4 0.0275 0.4477 0.1225 10;
end;
