// Normal perturbations, and patterned textures.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { orthographic location <0.003, 0.002, -5> right 4 * x up 3 * y }
#declare Heat = color_map { [0 rgb <0.05, 0.05, 0.3>] [0.5 rgb <0.9, 0.3, 0.1>] [1 rgb <1, 1, 0.7>] }
light_source { <3, 4, -6> rgb 1 }
#default { pigment { rgb <0.8, 0.6, 0.4> } finish { specular 0.3 } }

#declare Count = 0;
#macro Ball(Surface)
  sphere { 0, 0.48 texture { Surface } translate <mod(Count, 4) - 1.5, 1 - div(Count, 4), 0> }
  #declare Count = Count + 1;
#end

#declare Bumpy = normal { bumps 0.8 scale 0.15 }
Ball(texture { normal { Bumpy scale <1, 3, 1> rotate 30 * z } })
Ball(texture { normal { dents 2 scale 0.15 } })
Ball(texture { normal { wrinkles 0.6 scale 0.4 no_bump_scale } })
Ball(texture { normal { ripples 1 scale 0.2 } })
Ball(texture { normal { quilted 0.8 scale 0.3 translate 0.1 } })
Ball(texture { normal { facets size 0.3 } })
Ball(texture { normal { gradient y 2 slope_map { [0 <0, 0>] [0.5 <1, 0>] [1 <0, 0>] } scale 0.3 } })
Ball(texture { normal { bump_map { function 12, 12 { pattern { bozo scale 0.2 } } interpolate 2 bump_size 3 } } })
Ball(texture { normal { pigment_pattern { onion scale 0.4 } normal_map { [0 waves 1 scale 0.1] [1 average normal_map { [1 Bumpy] [1 dents] }] } } })
Ball(texture { pigment { slope { y, 0.1, 1 altitude x, -1, 1 } color_map { Heat } } })
Ball(texture { aoi texture_map { [0.6 pigment { rgb z }] [0.9 normal { Bumpy }] } })
Ball(texture { uv_mapping checker texture { pigment { rgb 1 } } texture { pigment { rgb y } } scale 0.125 })
