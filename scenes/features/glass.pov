// Nested interiors, dispersion, fading, layers and each kind of reflection.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 8 }
camera { location <0, 3, -7> look_at <0, 0.6, 0> angle 50 }
light_source { <-5, 9, -7> rgb 1 }
sky_sphere { pigment { gradient y color_map { [0 rgb 0.8] [0.5 rgb <0.2, 0.3, 0.7>] } } }
plane { y, 0 pigment { checker rgb 0.8, rgb 0.4 } }
#declare Clear = texture { pigment { rgbf 1 } finish { specular 0.8 roughness 0.005 reflection { 0, 1 fresnel } conserve_energy } }
sphere { <-2.2, 0.8, 0>, 0.8 texture { Clear } interior { ior 1.5 fade_distance 1 fade_power 1001 fade_color <0.3, 0.8, 0.5> } }
sphere { <-2.2, 0.8, 0>, 0.4 texture { Clear } }
box { -0.5, 0.5 rotate 35 translate <-0.4, 0.9, -1> texture { Clear } interior { ior 1.8 dispersion 1.05 dispersion_samples 4 caustics 0.5 } }
sphere { <1, 0.6, 1>, 0.6 pigment { rgb <1, 0.7, 0.2> } finish { metallic brilliance 3 phong 1 reflection { 0.3, 0.9 metallic exponent 0.6 } } }
sphere {
  <2.2, 0.6, -1>, 0.6
  texture { pigment { rgb <0.7, 0.1, 0.1> } }
  texture { pigment { gradient y color_map { [0 rgbt 1] [1 rgb z] } } finish { reflection 0.1 irid { 0.4 thickness 0.4 } } }
}
