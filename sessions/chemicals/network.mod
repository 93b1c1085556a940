# Eight processes turn the raw chemicals A and E into the products D and G over five years.
# The mass balance is published; every price, cost and limit on expansion is invented.
set YEAR := 1..5;
set PROCESS := 1..8;
set RAW;
set PRODUCT;
set CHEMICAL;
param uses{PROCESS, CHEMICAL};  # per unit of operation; negative for what is made
param price{RAW union PRODUCT};
param running{PROCESS};
param per_unit{PROCESS};
param per_project{PROCESS};
param worth{t in YEAR} := 0.92 ^ (t - 1);
param market{YEAR, j in RAW union PRODUCT} default if j in RAW then 85 else 30;

var expands{PROCESS, YEAR} binary;
var added{PROCESS, YEAR} >= 0;
var level{PROCESS, YEAR} >= 0;
var traded{RAW union PRODUCT, YEAR} >= 0;

maximize value: sum{t in YEAR} worth[t] * (
    sum{j in PRODUCT} price[j] * traded[j, t] - sum{j in RAW} price[j] * traded[j, t]
    - sum{i in PROCESS} (running[i] * level[i, t] + per_unit[i] * added[i, t]
                         + per_project[i] * expands[i, t]));
s.t. smallest{i in PROCESS, t in YEAR}: added[i, t] >= 5 * expands[i, t];
s.t. largest{i in PROCESS, t in YEAR}: added[i, t] <= 150 * expands[i, t];
s.t. projects{i in PROCESS}: sum{t in YEAR} expands[i, t] <= 2;
s.t. budget{t in YEAR}:
    sum{i in PROCESS} (per_unit[i] * added[i, t] + per_project[i] * expands[i, t]) <= 900;
s.t. capacity{i in PROCESS, t in YEAR}: level[i, t] <= sum{s in 1..t} added[i, s];
s.t. balance{j in CHEMICAL, t in YEAR}: sum{i in PROCESS} uses[i, j] * level[i, t]
    = if j in RAW then traded[j, t] else if j in PRODUCT then -traded[j, t] else 0;
s.t. limit{j in RAW union PRODUCT, t in YEAR}: traded[j, t] <= market[t, j];

data;
set RAW := A E;
set PRODUCT := D G;
set CHEMICAL := A B C D E F G;
param uses : A B C D E F G :=
    1 0.63 -1    0     0  0     0    0
    2 0.58 -1    0     0  0     0    0
    3 0     1.25 -4    0 -1    -1.5  0
    4 0     0.1  -1    0  0     0    0
    5 0     0.8   0    0 -1     0    0
    6 0     0     0.24 -1 0     0    0
    7 0     0     2.3  -1 0     0    0
    8 0     0     0    0  0.93  0.77 -1;
param price := A 2  E 3  D 9  G 24;
param : running per_unit per_project :=
    1 0.6 2 20
    2 0.5 3 30
    3 1.0 4 40
    4 0.8 2 20
    5 0.9 3 25
    6 4.0 8 60
    7 0.4 2 20
    8 1.2 5 45;
end;
