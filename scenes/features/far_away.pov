// A planet for a floor, a million units from the origin, through a long lens.
#version 3.7;
global_settings { assumed_gamma 1 }
#declare Here = <1e6, 2e5, -3e5>;
camera { location Here + <0, 3000, -7000> look_at Here + 0.5 * y angle 0.04 }
light_source { Here + <-500, 900, -700> rgb 1 }
sphere { Here - 6e6 * y, 6e6 pigment { rgb <0.4, 0.6, 0.3> } }
sphere { <-1, 0.7, 0>, 0.7 pigment { checker rgb x, rgb 1 scale 0.4 } finish { reflection 0.2 } translate Here }
difference { box { 0, 1 } sphere { 0.5, 0.62 } pigment { rgb 0.9 } rotate 25 * y translate Here + 0.5 * x }
