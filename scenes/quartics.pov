// Three surfaces of the fourth degree in an alcove: a tangle cube, a glass ring and a blob.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 8 }
camera { location <1.2, 2.7, -8.2> look_at <0, 1.1, 0> angle 47 right x * image_width / image_height }

background { rgb <0.30, 0.38, 0.52> }
light_source { <-7, 9, -6> rgb <1.35, 1.2, 1> area_light 2.5 * x, 2.5 * z, 7, 7 adaptive 1 jitter circular orient }
light_source { <6, 5, -9> rgb <0.10, 0.13, 0.18> shadowless }

#declare Plaster = finish { ambient 0.06 diffuse 0.8 }
#declare Polish = finish { ambient 0.05 diffuse 0.7 specular 0.5 roughness 0.004 reflection { 0.04, 0.5 falloff 4 } }

#macro Marble(Body, Vein)
  pigment { marble turbulence 0.9 color_map { [0 rgb Vein] [0.12 rgb Body] [1 rgb Body * 0.9] } scale 1.4 rotate 40 }
#end

plane {
  y, 0
  pigment { checker Marble(<0.8, 0.76, 0.68>, <0.5, 0.45, 0.4>) Marble(<0.16, 0.18, 0.2>, 0.36) scale 1.2 rotate 45 * y }
  finish { Polish }
}

// An arcade, with a second wall behind it.
difference {
  box { <-9, 0, 3>, <9, 6, 3.5> }
  #for (Bay, -3, 3)
    union {
      cylinder { <0, 2.2, 2>, <0, 2.2, 4>, 0.95 }
      box { <-0.95, -1, 2>, <0.95, 2.2, 4> }
      translate (2.5 * Bay - 0.5) * x
    }
  #end
  pigment { rgb <0.85, 0.78, 0.66> }
  finish { Plaster }
}
box { <-9, 0, 5.5>, <9, 4, 6> pigment { rgb <0.72, 0.24, 0.12> } finish { Plaster } }

cylinder { 0, 0.25 * y, 1.3 Marble(<0.85, 0.83, 0.8>, 0.55) finish { Polish } translate 0.5 * z }

// x⁴ − 5x² + y⁴ − 5y² + z⁴ − 5z² + 11.8 = 0
polynomial {
  4, xyz(4, 0, 0): 1, xyz(0, 4, 0): 1, xyz(0, 0, 4): 1, xyz(2, 0, 0): -5, xyz(0, 2, 0): -5, xyz(0, 0, 2): -5, xyz(0, 0, 0): 11.8
  bounded_by { box { -2.3, 2.3 } }
  pigment { rgb <0.95, 0.66, 0.22> }
  finish { ambient 0.05 diffuse 0.35 metallic specular 0.9 roughness 0.01 reflection { 0.55 metallic } }
  scale 0.42 rotate 28 * y translate <0, 1.2, 0.5>
}

torus {
  0.62, 0.24
  pigment { rgbf <0.97, 1, 1, 1> }
  finish { ambient 0 diffuse 0 specular 0.9 roughness 0.002 reflection { 0, 1 fresnel } conserve_energy }
  interior { ior 1.5 fade_distance 0.6 fade_power 1001 fade_color <0.45, 0.85, 0.8> }
  rotate <90, -35, 0> translate <-1.9, 0.861, -1.2>
}

blob {
  threshold 0.5
  #for (I, 0, 19)
    #local Height = 1 - (I + 0.5) / 10;
    sphere { 0.52 * <sqrt(1 - Height * Height), Height, 0>, 0.36, 1 rotate 137.5 * I * y }
  #end
  pigment { rgb <0.08, 0.25, 0.7> }
  finish { Polish }
  translate <2.15, 0.68, -1>
}
