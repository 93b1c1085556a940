# Which of twenty items to pack, when about half of them fit.
set Items := 1..20;
param value{i in Items} := 20 + (23 * i) mod 57;
param weight{i in Items} default 20 + i mod 9;

var packed{Items} binary;

maximize total: sum{i in Items} value[i] * packed[i];
s.t. capacity: sum{i in Items} weight[i] * packed[i] <= 260;
end;
