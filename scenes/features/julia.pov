// Julia sets of few iterations: quaternion square and cube, and hypercomplex.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

julia_fractal { <-0.4, 0.5, 0.2, 0> max_iteration 4 precision 60 scale 0.8 translate <-2, 0, 0.5> pigment { rgb <0.9, 0.4, 0.1> } }
julia_fractal { <0.3, 0.5, 0, 0.1> cube max_iteration 3 precision 60 slice <0, 0, 0.2, 1>, 0.1 scale 0.7 pigment { rgb <0.3, 0.7, 0.4> } }
julia_fractal { <-0.2, 0.4, 0.1, 0> hypercomplex max_iteration 5 precision 30 scale 0.7 translate <2, 0, 0.5> pigment { rgb <0.3, 0.5, 0.9> } }
