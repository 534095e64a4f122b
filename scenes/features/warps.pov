// Warps, images, and pigments inside pigments.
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

#declare Grid = pigment { checker rgb 0.1, rgb 0.9 scale 0.125 translate 0.05 * z }
#declare Picture = function { pigment { radial rotate 90 * x translate 0.5 } }
Panel(pigment { Grid warp { turbulence 0.2 octaves 2 } })
Panel(pigment { wood scale 0.2 warp { repeat 0.3 * x flip x offset 0.1 * y } })
Panel(pigment { Grid warp { black_hole 0, 0.45 strength 0.8 inverse } })
Panel(pigment { Grid warp { cylindrical } rotate 70 * x })
Panel(pigment { Grid warp { toroidal major_radius 0.2 } rotate 60 * x })
Panel(pigment { Grid warp { cubic } translate 0.2 * z })
Panel(pigment { image_map { function 6, 6 { Picture(x, y, z).red } interpolate 3 } scale 0.6 })
Panel(pigment { image_map { function 9, 9 { pigment { agate } } map_type 1 interpolate 2 } translate 0.3 * z })
Panel(pigment { image_pattern { function 5, 5 { x * y } once } color_map { Heat } translate -0.5 scale 0.8 })
Panel(pigment { gradient x pigment_map { [0.2 Grid] [0.8 gradient y pigment_map { [0 bozo scale 0.2] [1 rgb x] }] } })
Panel(pigment { average pigment_map { [1 Grid] [2 marble scale 0.3] [1 rgb z] } })
Panel(pigment { pigment_pattern { gradient y pigment_map { [0 Grid] [1 onion] } } pigment_map { [0 rgb y] [1 agate] } })
