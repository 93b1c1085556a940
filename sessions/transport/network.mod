# Make goods at plants of capacity 1, then carry them to customers at uncertain costs. The bill for
# carriage counts through a convex disutility, (exp(2 bill) - 1) / 4, taken as five chords on [0, 1].
set PLANTS;
set CUSTOMERS;
set CHORDS := 1..5;
param making{PLANTS};
param demand{CUSTOMERS};
param carriage{PLANTS, CUSTOMERS};
param knot{k in 0..5} := (exp(2 * k / 5) - 1) / 4;
param rise{k in CHORDS} := 5 * (knot[k] - knot[k - 1]);

var make{PLANTS} >= 0, <= 1;
var ship{PLANTS, CUSTOMERS} >= 0;
var disutility;

minimize cost: sum{p in PLANTS} making[p] * make[p] + disutility;
s.t. sent{p in PLANTS}: sum{c in CUSTOMERS} ship[p, c] = make[p];
s.t. served{c in CUSTOMERS}: sum{p in PLANTS} ship[p, c] = demand[c];
s.t. chord{k in CHORDS}: disutility >= knot[k]
    + rise[k] * (sum{p in PLANTS, c in CUSTOMERS} carriage[p, c] * ship[p, c] - k / 5);
end;
