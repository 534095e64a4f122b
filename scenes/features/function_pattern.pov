// Functions as patterns: a series, a fractal sum, and a pigment that is read back and bent.
#version 3.7;
global_settings { assumed_gamma 1 }
#include "functions.inc"

camera { orthographic location -5 * z right 6 * x up 4.5 * y }
#default { finish { ambient 0 diffuse 0 emission 1 } }
#declare Heat = color_map { [0 rgb <0.05, 0.05, 0.3>] [0.5 rgb <0.9, 0.3, 0.1>] [1 rgb <1, 1, 0.7>] }
#declare Stone = function { pigment { marble turbulence 0.4 color_map { Heat } } }

#macro Panel(Place) box { <-1, -2, 0>, <1, 2, 1> translate Place * x #end

Panel(-2) pigment { function { 0.5 + 0.25 * sum(k, 0, 4, sin((2 * k + 1) * (2 * y + x)) / (2 * k + 1)) } color_map { Heat } } }
Panel(0) pigment { function { 0.5 * f_ridged_mf(x, y, z, 0.8, 2, 3, 0.9, 1, 2) } color_map { Heat } } }
Panel(2) pigment { function { Stone(x + 0.3 * sin(3 * y), y, 0).gray } color_map { Heat } } }
