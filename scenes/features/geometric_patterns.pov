// The patterns that are a formula of the point.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { orthographic location <0.003, 0.002, -5> right 4 * x up 3 * y }
#declare Heat = color_map { [0 rgb <0.05, 0.05, 0.3>] [0.5 rgb <0.9, 0.3, 0.1>] [1 rgb <1, 1, 0.7>] }
#default { finish { ambient 0 diffuse 0 emission 1 } }

#declare Count = 0;
#macro Panel(Paint)
  box { <-0.5, -0.5, 0>, <0.5, 0.5, 1> pigment { Paint } translate <mod(Count, 4) - 1.5, 1 - div(Count, 4), 0> }
  #declare Count = Count + 1;
#end

Panel(pigment { leopard color_map { Heat } scale 0.08 })
Panel(pigment { onion scallop_wave color_map { Heat } scale 0.3 })
Panel(pigment { radial frequency 3 phase 0.2 rotate 90 * x })
Panel(pigment { spiral1 3 color_map { Heat } scale 0.5 })
Panel(pigment { spiral2 2 color_map { Heat } scale 0.5 })
Panel(pigment { spherical poly_wave 0.5 color_map { Heat } scale 0.5 })
Panel(pigment { boxed color_map { Heat } scale 0.5 })
Panel(pigment { quilted control0 0.3 color_map { Heat } scale 0.5 translate 0.1 })
Panel(pigment { ripples color_map { Heat } scale 0.3 })
Panel(pigment { waves color_map { Heat } scale 0.1 })
Panel(pigment { mandel 20 interior 1, 2 color_map { Heat } scale 0.3 })
Panel(pigment { magnet 1 julia <1.2, 0.6>, 12 color_map { Heat } scale 0.2 })
