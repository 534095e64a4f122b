// Curved walls of prisms that are a millionth apart: shells, sleeves, and copies that cross.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 5, -9> look_at <0, 0.3, 0> angle 42 }
light_source { <3, 5, -9> rgb 1 }
#default { pigment { rgb <1, 0.6, 0.2> } finish { ambient 0.2 } }
#declare D = 1e-6;
#declare Blue = pigment { rgb <0.1, 0.3, 1> }
#macro Points() 7, <-0.8, 0.6>, <-0.7, -0.6>, <0.8, -0.5>, <0.6, 0.7>, <-0.8, 0.6>, <-0.7, -0.6>, <0.8, -0.5> #end
#macro Pebble(Low, High) prism { cubic_spline Low, High, Points() } #end
#declare Horn = prism { cubic_spline conic_sweep 0.4, 1, Points() scale <1, -2, 1> translate 2 * y }
#macro Place(Column, Row) rotate <-8, 31 * Column, 0> translate <2.2 * Column - 2.2, 0.6 - 1.5 * Row, 1 - 2 * Row> #end

union { Pebble(0, 1.2) object { Pebble(0.3, 0.9) scale <1 + D, 1, 1 + D> pigment { Blue } } Place(0, 0) }
union { Pebble(0, 1.2) object { Pebble(0.1, 1.1) translate D * x pigment { Blue } } Place(1, 0) }
difference { Pebble(0, 1.2) object { Pebble(-1, 2) scale 1 - D pigment { Blue } } Place(2, 0) }
difference { Pebble(0, 1.2) object { Pebble(0.4, 2) scale 1 + D pigment { Blue } } Place(0, 1) }
intersection { Pebble(0, 1.2) object { Pebble(-1, 1) translate D * x pigment { Blue } } scale <-1, 1, 1> Place(1, 1) }
merge { object { Horn } object { Horn translate <D, -D / 10, 0> pigment { Blue } } Place(2, 1) }
plane { y, -1.2 pigment { rgb 0.5 } }
