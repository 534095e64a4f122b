// The patterns that are made of noise, under all three generators.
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

Panel(pigment { bozo noise_generator 1 color_map { Heat } scale 0.2 })
Panel(pigment { spotted noise_generator 3 color_map { Heat } scale 0.2 })
Panel(pigment { dents sine_wave color_map { Heat } scale 0.2 })
Panel(pigment { granite color_map { Heat } })
Panel(pigment { wrinkles cubic_wave color_map { Heat } scale 0.4 })
Panel(pigment { agate agate_turb 0.6 })
Panel(pigment { marble turbulence 0.6 octaves 3 scale 0.5 })
Panel(pigment { wood turbulence 0.1 color_map { Heat } scale 0.3 })
Panel(pigment { crackle color_map { Heat } scale 0.3 })
Panel(pigment { crackle metric 1 form <0, -1, 1> offset 0.1 color_map { Heat } scale 0.3 })
Panel(pigment { crackle solid color_map { Heat } scale 0.2 })
Panel(pigment { cells color_map { Heat } scale 0.2 })
