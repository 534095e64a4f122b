// Copies of a mesh: smooth, with textures at its corners, and as a solid. Seen through a lens.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 3, -7> look_at <0, 0.6, 0> angle 50 aperture 0.3 blur_samples 7 variance 0 focal_point 0 }
light_source { <-5, 9, -7> rgb 1 }
plane { y, 0 pigment { checker rgb 0.8, rgb 0.4 } }
#declare Gem = mesh2 {
  vertex_vectors { 6, x, y, z, -x, -y, -z }
  normal_vectors { 6, x, y, z, -x, -y, -z }
  texture_list { 3, texture { pigment { rgb x } } texture { pigment { rgb y } } texture { pigment { rgb z } } }
  face_indices { 8, <0, 1, 2>, <3, 1, 2>, <0, 1, 5>, 0, 1, 2, <3, 1, 5>, 2, <0, 4, 2>, <3, 4, 2>, <0, 4, 5>, <3, 4, 5> }
  inside_vector <0.1, 0.9, 0.3>
  pigment { rgb 0.9 }
}
object { Gem translate <-2, 1, 0> }
object { Gem scale <0.5, 1.2, 0.5> rotate 30 * y translate <0, 1.2, 2> }
difference { sphere { 0, 0.7 pigment { rgb <1, 0.8, 0.3> } } object { Gem translate -0.6 * z } translate <2, 1, 0> }
