// A mesh of 80,000 triangles, nine times over.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 1.5, -3.5> look_at 0 angle 50 }
light_source { <-6, 9, -8> rgb 1 }
background { rgb <0.1, 0.12, 0.16> }
#declare N = 200;
#declare Sheet = mesh2 {
  vertex_vectors {
    (N + 1) * (N + 1)
    #for (I, 0, N) #for (J, 0, N) , <I / N - 0.5, 0.06 * sin(I * 0.11) * cos(J * 0.17), J / N - 0.5> #end #end
  }
  face_indices {
    2 * N * N
    #for (I, 0, N - 1) #for (J, 0, N - 1)
      #local A = I * (N + 1) + J;
      , <A, A + 1, A + N + 1>, <A + 1, A + N + 2, A + N + 1>
    #end #end
  }
}
#for (Copy, 0, 8)
  object { Sheet pigment { rgb <0.9, 0.5, 0.2> } finish { reflection 0.3 } translate <mod(Copy, 3) - 1, 0, div(Copy, 3) - 1> }
#end
