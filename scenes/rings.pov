// Three linked rings over a floor: a first picture, light enough for any Vulkan driver.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 4 }

camera { location <1.2, 3.2, -6.5> look_at <0, 0.85, 0> right x * image_width / image_height angle 48 }
light_source { <-6, 9, -6> rgb <1, 0.95, 0.85> }
light_source { <8, 4, -4> rgb <0.15, 0.2, 0.3> shadowless }
background { rgb <0.55, 0.68, 0.85> }

plane { y, 0 pigment { checker rgb 0.8 rgb 0.55 } finish { ambient 0.15 diffuse 0.7 reflection 0.12 } }

#macro Ring(Colour, Tilt, Place)
  torus {
    0.9, 0.22
    pigment { rgb Colour }
    finish { ambient 0.12 diffuse 0.65 specular 0.7 roughness 0.004 reflection { 0.3 metallic } }
    rotate Tilt * x
    translate <Place, 0.9 * abs(sin(radians(Tilt))) + 0.22, 0>
  }
#end

Ring(<0.85, 0.12, 0.08>, -50, -1.25)
Ring(<1, 0.65, 0.12>, 50, 0)
Ring(<0.08, 0.3, 0.8>, -50, 1.25)
