# A plant nursery on low ground books its power supply before it knows the day's weather.
# Cold needs heating, heat needs fans, and rain that the basin cannot hold needs pumping.
param rain default 3;     # mm in the day
param temp default 16;    # the day's highest temperature, in degrees Celsius

# Booked in advance
var firm >= 0;            # kW of grid connection
var basin >= 0, <= 15;    # mm of rain that can be held back
var generator binary;     # whether to hire a 60 kW standby generator

# Chosen on the day, in kW
var heating >= 0;
var fans >= 0;
var pumping >= 0;
var grid >= 0;
var diesel >= 0;

minimize cost: 0.9 * firm + 1.5 * basin + 25 * generator + 0.4 * grid + 0.9 * diesel;

s.t. warm: heating >= 7 * (12 - temp);
s.t. cool: fans >= 8 * (temp - 22);
s.t. dry: pumping >= 4 * (rain - basin);
s.t. power: grid + diesel = 20 + heating + fans + pumping;
s.t. connected: grid <= firm;
s.t. hired: diesel <= 60 * generator;
end;
