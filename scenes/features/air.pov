// Ground fog, a rainbow, a glowing cloud, and a beam in scattering air.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 8 }
camera { location <0, 3, -7> look_at <0, 0.6, 0> angle 50 }
light_source { <-5, 9, -7> rgb 0.6 media_interaction off }
light_source { <3, 5, 0> rgb 2 spotlight point_at <1.5, 0, 0> radius 6 falloff 10 media_attenuation on }
plane { y, 0 pigment { rgb 0.7 } }
fog { fog_type 2 distance 12 fog_offset 0.2 fog_alt 0.3 rgb <0.6, 0.7, 0.8> turbulence 0.5 }
rainbow { direction <0, -0.5, 1> angle 18 width 4 distance 10 color_map { [0 rgbt <0, 0, 1, 1>] [0.5 rgbt <0, 1, 0, 0.6>] [1 rgbt <1, 0, 0, 1>] } }
sphere { 0, 1 hollow pigment { rgbt 1 } interior { media { emission <2, 0.8, 0.2> absorption 0.5 density { spherical } } } translate <-1.5, 1.1, 0> }
box { <0.5, 0.01, -1>, <3.5, 3, 1> hollow pigment { rgbt 1 } interior { media { scattering { 2, 0.2 } intervals 3 } } }
sphere { <2, 1.7, 0>, 0.2 pigment { rgb 1 } }
