# Order today, sell tomorrow and salvage the rest. The loss is the larger of two pieces, so a
# surplus of one product makes up for a shortage of another, and only the order's total worth counts.
set PRODUCTS := 1..12;
param wholesale{p in PRODUCTS} := 0.10 * (4 + p);
param retail{p in PRODUCTS} := 1.5 * wholesale[p];
param salvage{p in PRODUCTS} := 0.5 * wholesale[p];
param demand{PRODUCTS} default 8;

var order{PRODUCTS} >= 0;
var loss;

minimize expected_loss: loss;
s.t. all_sold: loss >= sum{p in PRODUCTS} (wholesale[p] - retail[p]) * order[p];
s.t. some_left: loss >= sum{p in PRODUCTS}
    (wholesale[p] * order[p] - retail[p] * demand[p] - salvage[p] * (order[p] - demand[p]));
end;
