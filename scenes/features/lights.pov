// Each kind of light.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 8 }
camera { location <0, 3, -7> look_at <0, 0.6, 0> angle 50 }
plane { y, 0 pigment { rgb 0.9 } }
#for (I, -2, 2) sphere { <1.3 * I, 0.5, 0>, 0.35 pigment { rgb 1 } finish { specular 0.5 } } #end
light_source { <-3, 4, -1> rgb x spotlight point_at -2.6 * x radius 8 falloff 16 tightness 3 }
light_source { <-1, 4, -1> rgb y cylinder point_at -1.3 * x radius 0.5 falloff 0.8 }
light_source { <2, 4, -3> rgb 0.3 area_light 2 * x, 2 * z, 9, 9 adaptive 1 jitter circular orient }
light_source { <-2, 4, 3> rgb 0.2 area_light 2 * x, 2 * z, 3, 6 area_illumination }
light_source { <5, 2, 0> rgb 0.3 * z parallel point_at 0 }
light_source { <1, 0.3, -2> rgb <1, 0.8, 0.4> fade_distance 0.5 fade_power 2 looks_like { sphere { 0, 0.1 pigment { rgb 1 } finish { emission 1 } } } }
light_source { <2, 5, 2> rgb 0.5 projected_through { disc { <2, 3, 2>, y, 0.3 } } }
light_group { light_source { <0, 3, -5> rgb <1, 0, 1> shadowless } box { <-0.3, 0, -3>, <0.3, 0.4, -2.4> pigment { rgb 1 } } }
