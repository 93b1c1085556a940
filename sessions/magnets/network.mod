# A network that recycles NdFeB magnets, after section 3.4 of Cheramin's dissertation, whose equation
# numbers are given. Every figure is invented. Weights are in tonnes and money in thousands of dollars.
param collectors integer >= 1 default 4;
param dismantlers integer >= 1 default 3;
param recyclers integer >= 1 default 3;
param markets integer >= 1 default 2;
param seasons integer >= 1 default 8;
param warm_up integer >= 0 default 2;

set K := {'drive', 'motor'};
set I := 1..collectors;
set J := 1..dismantlers;
set R := 1..recyclers;
set S := 1..markets;
set T := 1..seasons;

# What a scenario sets: the working share of each site, and demand as a multiple of its forecast.
param collecting{I, T} default 1;
param dismantling{J, T} default 1;
param recycling{R, T} default 1;
param swing{S, T} default 1;

# Each tier of sites lies on a spiral over the same map, in thousands of kilometres.
param sites{tier in 1..4} := if tier = 1 then collectors else if tier = 2 then dismantlers
                             else if tier = 3 then recyclers else markets;
param radius{tier in 1..4, n in 1..sites[tier]} := sqrt((n - 0.5) / sites[tier]);
param east{tier in 1..4, n in 1..sites[tier]} := 2 * radius[tier, n] * cos(2.4 * n + tier);
param north{tier in 1..4, n in 1..sites[tier]} := radius[tier, n] * sin(2.4 * n + tier);
param haul{tier in 1..3, a in 1..sites[tier], b in 1..sites[tier + 1]} :=
    0.25 * sqrt((east[tier, a] - east[tier + 1, b]) ^ 2 + (north[tier, a] - north[tier + 1, b]) ^ 2);

param town{i in I} := 1 + 0.8 * sin(1.7 * i);
param towns := sum{i in I} town[i];
param supply{k in K, i in I, t in T} :=
    town[i] / towns * (if k = 'drive' then 2600 - 20 * t else 1400 + 50 * t);
param demand{s in S, t in T} :=
    (80 + 0.8 * t + 5 * sin(1.5708 * t)) * (1 + 0.3 * cos(2 * s)) / markets * swing[s, t];

param magnets{k in K} := if k = 'drive' then 0.025 else 0.045;
param scrap_value{k in K} := if k = 'drive' then 3.2 else 2;
param purchase{k in K} := if k = 'drive' then 1.3 else 0.9;
param efficiency := 0.9;
param price := 60;
param goodwill >= 0 default 0.15;  # lost on unmet demand, as a share of the price
param penalty := goodwill * price;
param inflation{t in T} := 1.005 ^ (t - 1);
param ramp{t in T} := min(1, t / (warm_up + 1));

# Set-up costs are spread over the horizon, so that any number of seasons gives a sensible problem.
param most_dismantled := 2000;
param most_recycled := 100;
param dismantler_fixed{j in J} := seasons * (150 + 40 * sin(3 * j));
param recycler_fixed{r in R} := seasons * (200 + 50 * sin(5 * r));
param dismantler_unit{j in J} := seasons * (0.6 + 0.08 * cos(2 * j));
param recycler_unit{r in R} := seasons * (16 + 2 * cos(4 * r));
param dismantling_cost{j in J} := 0.7 + 0.1 * sin(7 * j);
param recycling_cost{r in R} := 12 + 1.5 * sin(2 * r);

var dismantler{J} binary;
var recycler{R} binary;
var dismantler_size{J} >= 0;
var recycler_size{R} >= 0;

var collect{K, I, J, T} >= 0;
var forward{J, R, T} >= 0;
var sell{R, S, T} >= 0;
var used_stock{J, T} >= 0;
var new_stock{R, T} >= 0;

maximize profit:
    sum{t in T} inflation[t] * (
        sum{k in K, i in I, j in J}
            (scrap_value[k] - purchase[k] - haul[1, i, j] - dismantling_cost[j]) * collect[k, i, j, t]
        - sum{j in J, r in R} (haul[2, j, r] + recycling_cost[r]) * forward[j, r, t]
        + sum{r in R, s in S} (price - haul[3, r, s]) * sell[r, s, t]
        - sum{s in S} penalty * (demand[s, t] - sum{r in R} sell[r, s, t])
        - sum{j in J} 0.1 * dismantling_cost[j] * used_stock[j, t]
        - sum{r in R} 0.1 * recycling_cost[r] * new_stock[r, t])
    - sum{j in J} (dismantler_fixed[j] * dismantler[j] + dismantler_unit[j] * dismantler_size[j])
    - sum{r in R} (recycler_fixed[r] * recycler[r] + recycler_unit[r] * recycler_size[r]);

# (3.2) to (3.5)
s.t. few_dismantlers: sum{j in J} dismantler[j] <= ceil(dismantlers / 2);
s.t. few_recyclers: sum{r in R} recycler[r] <= ceil(recyclers / 2);
s.t. dismantler_built{j in J}: dismantler_size[j] <= most_dismantled * dismantler[j];
s.t. recycler_built{r in R}: recycler_size[r] <= most_recycled * recycler[r];

# (3.8) to (3.15). The capacity stands for min{demand, capacity} in (3.14), which keeps that row affine
# in the demand; (3.15) implies the rest.
s.t. available{k in K, i in I, t in T}:
    sum{j in J} collect[k, i, j, t] <= collecting[i, t] * supply[k, i, t];
s.t. to_dismantler{i in I, j in J, t in T}:
    sum{k in K} collect[k, i, j, t] <= most_dismantled * dismantler[j];
s.t. dismantled{j in J, t in T}:
    sum{k in K, i in I} collect[k, i, j, t] <= ramp[t] * dismantling[j, t] * dismantler_size[j];
s.t. from_dismantler{j in J, r in R, t in T}: forward[j, r, t] <= most_recycled * dismantler[j];
s.t. to_recycler{j in J, r in R, t in T}: forward[j, r, t] <= most_recycled * recycler[r];
s.t. recycled{r in R, t in T}:
    sum{j in J} forward[j, r, t] <= ramp[t] * recycling[r, t] * recycler_size[r];
s.t. from_recycler{r in R, s in S, t in T}: sell[r, s, t] <= most_recycled * recycler[r];
s.t. wanted{s in S, t in T}: sum{r in R} sell[r, s, t] <= demand[s, t];

# (3.16) to (3.21)
s.t. used_room{j in J, t in T}: used_stock[j, t] <= most_dismantled * dismantler[j];
s.t. new_room{r in R, t in T}: new_stock[r, t] <= most_recycled * recycler[r];
s.t. used_balance{j in J, t in T}:
    used_stock[j, t] = (if t > 1 then used_stock[j, t - 1])
        + sum{k in K, i in I} magnets[k] * collect[k, i, j, t] - sum{r in R} forward[j, r, t];
s.t. new_balance{r in R, t in T}:
    new_stock[r, t] = (if t > 1 then new_stock[r, t - 1])
        + efficiency * sum{j in J} forward[j, r, t] - sum{s in S} sell[r, s, t];
s.t. used_out{j in J, t in T}:
    sum{r in R} forward[j, r, t]
        <= used_stock[j, t] + sum{k in K, i in I} magnets[k] * collect[k, i, j, t];
s.t. new_out{r in R, t in T}:
    sum{s in S} sell[r, s, t] <= new_stock[r, t] + efficiency * sum{j in J} forward[j, r, t];

# (3.22), the rows for chance=
s.t. served{s in S, t in T: t > warm_up}: sum{r in R} sell[r, s, t] >= demand[s, t];

end;
