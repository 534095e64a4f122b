// An evening sky as a panorama, for want of a photographed one: render it to an .hdr file, twice as wide as high.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { spherical angle 360 180 }

sphere {
  0, 100
  pigment {
    function { 0.5 + y / 200 }
    color_map {
      [0.00 rgb <0.22, 0.19, 0.17>] [0.49 rgb <0.42, 0.34, 0.28>] [0.51 rgb <1.30, 0.90, 0.60>]
      [0.62 rgb <0.55, 0.68, 0.90>] [1.00 rgb <0.12, 0.25, 0.62>]
    }
  }
  finish { emission 1 diffuse 0 ambient 0 }
}
sphere { 90 * vnormalize(<-1, 0.9, -0.7>), 6 pigment { rgb <1, 0.85, 0.65> } finish { emission 220 diffuse 0 ambient 0 } }
