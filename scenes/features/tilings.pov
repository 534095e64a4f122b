// Blocks, tilings and pavements.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { orthographic location <0.003, 0.002, -5> right 4 * x up 3 * y }
#declare Heat = color_map { [0 rgb <0.05, 0.05, 0.3>] [0.5 rgb <0.9, 0.3, 0.1>] [1 rgb <1, 1, 0.7>] }
#default { finish { ambient 0 diffuse 0 emission 1 } }

#declare Count = 0;
#macro Panel(Paint)
  box { <-0.5, -0.5, 0>, <0.5, 0.5, 1> pigment { Paint } translate <mod(Count, 4) - 1.5, 1 - div(Count, 4), 0> }
  #declare Count = Count + 1;
#end

Panel(pigment { checker scale 0.25 })
Panel(pigment { brick scale 0.07 translate 0.1 * z })
Panel(pigment { hexagon rotate 90 * x scale 0.2 })
Panel(pigment { square rotate 90 * x scale 0.25 })
Panel(pigment { triangular rotate 90 * x scale 0.3 })
Panel(pigment { cubic translate 0.2 * z })
Panel(pigment { tiling 17 color_map { Heat } rotate 90 * x scale 0.25 })
Panel(pigment { tiling 25 color_map { Heat } rotate 90 * x scale 0.2 })
Panel(pigment { tiling 27 color_map { Heat } rotate 90 * x scale 0.3 })
Panel(pigment { pavement number_of_sides 4 number_of_tiles 5 pattern 7 form 2 exterior 1 rotate 90 * x scale 0.25 })
Panel(pigment { pavement number_of_sides 3 number_of_tiles 5 pattern 3 form 1 interior 2 rotate 90 * x scale 0.3 })
Panel(pigment { object { difference { sphere { 0, 0.4 } cylinder { -z, z, 0.2 } } } })
