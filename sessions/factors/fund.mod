# A fund that must not earn less than 3%. A few sources of risk move the returns of all its assets.
set Assets;
set Sources := 1..6;
param mean{Assets};
param loading{Assets, Sources};
param shock{Sources} default 0;
param yield{a in Assets} := mean[a] + sum{s in Sources} loading[a, s] * shock[s];

var share{Assets} >= 0, <= 0.4;

maximize expected: sum{a in Assets} mean[a] * share[a];
s.t. invested: sum{a in Assets} share[a] = 1;
s.t. least_return: sum{a in Assets} yield[a] * share[a] >= 3;
end;
