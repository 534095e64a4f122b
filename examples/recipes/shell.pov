// An imported model, with the colours of its vertices.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 4.5, -9> look_at <0, -0.3, 0> right x * 4 / 3 angle 41 }
light_source { <-10, 25, -14> rgb 0.9 }
background { rgb 1 }

mesh {
  ply "shell.ply"
  finish { ambient 0.4 diffuse 0.65 specular 0.3 roughness 0.01 }
  translate 3 * y
  rotate <0, 20, 68>
}
