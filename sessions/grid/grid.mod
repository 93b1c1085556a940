# Dispatch with ramp limits, chosen once the loads are known. The generators' figures are invented,
# and spread evenly over the ranges in Cheramin, Chen, Cheng and Pinar.
param hours default 6;
param generators default 8;
set T := 1..hours;
set G := 1..generators;
param price{g in G} := 10 + 140 * (g * 0.618 mod 1);
param capacity{g in G} := 5 + 240 * (g * 0.414 mod 1);
param ramp{g in G} := 5 + 100 * (g * 0.732 mod 1);
param load{T, 1..2} default 40 * generators;

var output{T, g in G} >= 0, <= capacity[g];
var shed{T} >= 0;
var curtail{T} >= 0;

minimize cost: sum{t in T} (sum{g in G} price[g] * output[t, g] + 500 * shed[t] + 50 * curtail[t]);
s.t. balance{t in T}: sum{g in G} output[t, g] + shed[t] - curtail[t] = load[t, 1] + load[t, 2];
s.t. ramping{t in T, g in G: t > 1}: -ramp[g] <= output[t, g] - output[t - 1, g] <= ramp[g];
end;
