// Tori: a plain one, a wire, a glass one, and each treatment of a spindle, cut open.
#version 3.8;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

torus { 0.8, 0.3 rotate -50 * x translate <-1.8, 0.6, 1.5> pigment { uv_mapping checker rgb 1, rgb <0.9, 0.3, 0.1> scale 0.1 translate 0.05 * z } }
torus { 1.2, 0.03 rotate <-40, 0, 20> translate <0.2, 0.7, 1.5> pigment { rgb <0.9, 0.8, 0.2> } }
torus { 0.6, 0.3 rotate -70 * x translate <2, 0.4, 1> pigment { rgbf <0.8, 0.9, 1, 0.8> } interior { ior 1.3 } }

#macro Halved(Shape, X)
  difference { object { Shape } plane { z, 0 } translate <X, -0.4, -1.4> pigment { rgb <0.3, 0.7, 0.4> } }
#end
Halved(torus { 0.2, 0.45 union }, -2.1)
Halved(torus { 0.2, 0.45 merge }, -0.7)
Halved(torus { 0.2, 0.45 difference }, 0.7)
Halved(torus { 0.2, 0.45 intersection }, 2.1)
