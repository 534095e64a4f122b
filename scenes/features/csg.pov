// Each CSG operation, a clip, a cutaway, and a plate with many holes.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 8 }
camera { location <0, 3, -7> look_at <0, 0.6, 0> angle 50 }
light_source { <-5, 9, -7> rgb 1 }
plane { y, 0 pigment { checker rgb 0.8, rgb 0.4 } }
#declare Block = box { -0.5, 0.5 pigment { rgb <0.9, 0.7, 0.2> } }
#declare Ball = sphere { 0, 0.65 pigment { rgb <0.2, 0.4, 0.9> } }
intersection { object { Block } object { Ball } translate <-2.4, 0.5, 0> }
difference { object { Block } object { Ball } translate <-0.8, 0.5, 0> }
merge { box { -0.5, 0.5 } sphere { 0, 0.65 } pigment { rgbf <0.6, 1, 0.6, 0.7> } translate <0.8, 0.65, 0> }
object { Ball interior_texture { pigment { rgb x } } clipped_by { plane { y - z, 0.2 } } translate <2.4, 0.65, 0> }
difference { union { object { Block } object { Ball } } box { 0, <1, 1, -1> } cutaway_textures translate <0, 0.65, -2> }
difference {
  box { <-3, 0, 2>, <3, 2.5, 2.1> }
  #for (I, 0, 59) cylinder { z, 3 * z, 0.2 translate <mod(I, 12) / 2 - 2.75, div(I, 12) / 2 + 0.25, 0> } #end
  pigment { rgb <0.8, 0.3, 0.3> }
}
