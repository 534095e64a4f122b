// Rounded and compound shapes, and macros that measure and place objects.
#ifndef (Built_In_Shapes)
#declare Built_In_Shapes = version;
#version 3.5;

#include "consts.inc"
#include "shapes_old.inc"
#include "strings.inc"
#include "transforms.inc"

// Whether a ray meets an object. If so, Point and Normal are set to where and how.
#macro IsectN(Origin, Direction, Object, Point, Normal)
  #local Normal_ = <0, 0, 0>;
  #local Point_ = trace(Object, Origin, Direction, Normal_);
  #if (vlength(Normal_) > 0)
    #declare Point = Point_;
    #declare Normal = Normal_;
  #end
  (vlength(Normal_) > 0)
#end

#macro Isect(Origin, Direction, Object, Point)
  #local Unused_ = <0, 0, 0>;
  IsectN(Origin, Direction, Object, Point, Unused_)
#end

#macro Extents(Object, Low, High)
  #declare Low = min_extent(Object);
  #declare High = max_extent(Object);
#end

#macro Center_Object(Object, Axes) object { Object Center_Trans(Object, Axes) } #end
#macro Align_Object(Object, Axes, Point) object { Object Align_Trans(Object, Axes, Point) } #end

#macro Spheroid(Centre, Radii) sphere { 0, 1 scale Radii translate Centre } #end

// The space swept by turning the half plane x = 0, z > 0 about the y axis.
#macro Wedge(Angle)
  #local Angle_ = clamp(Angle, 0, 360);
  #if (Angle_ <= 180) intersection #else merge #end { plane { -x, 0 } plane { x, 0 rotate y * Angle_ } }
#end

#macro Quad(A, B, C, D) triangle { A, B, C } triangle { A, C, D } #end
#macro Smooth_Quad(A, NormalA, B, NormalB, C, NormalC, D, NormalD)
  smooth_triangle { A, NormalA, B, NormalB, C, NormalC }
  smooth_triangle { A, NormalA, C, NormalC, D, NormalD }
#end

// The cone that touches two spheres.
#macro Connect_Spheres(A, RadiusA, B, RadiusB)
  #local Axis_ = vnormalize(B - A);
  #local Sine_ = (RadiusA - RadiusB) / vlength(B - A);
  #local Cosine_ = sqrt(1 - Sine_ * Sine_);
  cone { A + Axis_ * RadiusA * Sine_, RadiusA * Cosine_, B + Axis_ * RadiusB * Sine_, RadiusB * Cosine_ }
#end

// Spheres at the corners and cylinders along the edges of a box, all within it.
#macro Built_In_Box_Frame(A, B, Radius)
  #local Centre_ = (A + B) / 2 + <0, 0, 0>;
  #local Reach_ = (B - A) / 2 + <0, 0, 0>;
  #local Reach_ = <abs(Reach_.x), abs(Reach_.y), abs(Reach_.z)> - Radius;
  #for (Corner_, 0, 7)
    #local Signs_ = <mod(Corner_, 2), mod(div(Corner_, 2), 2), div(Corner_, 4)> * 2 - 1;
    #local At_ = Centre_ + Signs_ * Reach_;
    sphere { At_, Radius }
    #if (Signs_.x < 0 & Reach_.x != 0) cylinder { At_, At_ + 2 * Reach_ * x, Radius } #end
    #if (Signs_.y < 0 & Reach_.y != 0) cylinder { At_, At_ + 2 * Reach_ * y, Radius } #end
    #if (Signs_.z < 0 & Reach_.z != 0) cylinder { At_, At_ + 2 * Reach_ * z, Radius } #end
  #end
#end

#macro Wire_Box(A, B, Radius, Merged)
  #if (Merged) merge #else union #end { Built_In_Box_Frame(A, B, Radius) }
#end

#macro Round_Box(A, B, Radius, Merged)
  #local Inset_ = Radius * ((A < B + <0, 0, 0>) * 2 - 1);
  #if (Merged) merge #else union #end {
    Built_In_Box_Frame(A, B, Radius)
    box { A + Inset_ * <0, 1, 1>, B - Inset_ * <0, 1, 1> }
    box { A + Inset_ * <1, 0, 1>, B - Inset_ * <1, 0, 1> }
    box { A + Inset_ * <1, 1, 0>, B - Inset_ * <1, 1, 0> }
  }
#end

// A cone whose rims are rounded off with tori.
#macro Round_Cone(A, RadiusA, B, RadiusB, Edge, Merged)
  #local Length_ = vlength(B - A);
  #local Slope_ = (RadiusB - RadiusA) / Length_;
  // The side's outward normal, and the radii of the circles that the tori follow.
  #local Out_ = vnormalize(<1, -Slope_, 0>);
  #local RingA_ = RadiusA + Slope_ * Edge - Edge / Out_.x;
  #local RingB_ = RadiusB - Slope_ * Edge - Edge / Out_.x;
  #if (Merged) merge #else union #end {
    torus { RingA_, Edge translate y * Edge }
    torus { RingB_, Edge translate y * (Length_ - Edge) }
    cone { 0, RingA_, y * Edge, RingA_ }
    cone { y * (Length_ - Edge), RingB_, y * Length_, RingB_ }
    cone {
      y * Edge * (1 + Out_.y), RingA_ + Edge * Out_.x, y * (Length_ - Edge * (1 - Out_.y)), RingB_ + Edge * Out_.x
    }
    // Overlaps the three parts above, so that a merge keeps no face between them.
    cone { y * Edge / 2, RingA_, y * 2 * Edge, RingA_ + min(Slope_, 0) * Edge }
    cone { y * (Length_ - 2 * Edge), RingB_ - max(Slope_, 0) * Edge, y * (Length_ - Edge / 2), RingB_ }
    Point_At_Trans(B - A)
    translate A
  }
#end

#macro Round_Cylinder(A, B, Radius, Edge, Merged)
  #local Length_ = vlength(B - A);
  #if (Merged) merge #else union #end {
    #if (Radius > Edge)
      cylinder { 0, y * Length_, Radius - Edge }
      torus { Radius - Edge, Edge translate y * Edge }
      torus { Radius - Edge, Edge translate y * (Length_ - Edge) }
    #else
      sphere { y * Edge, Radius }
      sphere { y * (Length_ - Edge), Radius }
    #end
    #if (Length_ > 2 * Edge) cylinder { y * Edge, y * (Length_ - Edge), Radius } #end
    Point_At_Trans(B - A)
    translate A
  }
#end

// Two spheres and the cone that touches them.
#macro Round_Cone2(A, RadiusA, B, RadiusB, Merged)
  #if (Merged) merge #else union #end {
    sphere { A, RadiusA }
    sphere { B, RadiusB }
    #if (vlength(B - A) > abs(RadiusA - RadiusB)) Connect_Spheres(A, RadiusA, B, RadiusB) #end
  }
#end

// A cone and the two spheres that touch it at its rims.
#macro Round_Cone3(A, RadiusA, B, RadiusB, Merged)
  #local Slope_ = (RadiusB - RadiusA) / vlength(B - A);
  #local Shift_ = Slope_ * vnormalize(B - A);
  #if (Merged) merge #else union #end {
    cone { A, RadiusA, B, RadiusB }
    sphere { A + RadiusA * Shift_, RadiusA * sqrt(1 + Slope_ * Slope_) }
    sphere { B + RadiusB * Shift_, RadiusB * sqrt(1 + Slope_ * Slope_) }
  }
#end

#macro Wire_Box_Union(A, B, Radius) Wire_Box(A, B, Radius, no) #end
#macro Wire_Box_Merge(A, B, Radius) Wire_Box(A, B, Radius, yes) #end
#macro Round_Box_Union(A, B, Radius) Round_Box(A, B, Radius, no) #end
#macro Round_Box_Merge(A, B, Radius) Round_Box(A, B, Radius, yes) #end
#macro Round_Cylinder_Union(A, B, Radius, Edge) Round_Cylinder(A, B, Radius, Edge, no) #end
#macro Round_Cylinder_Merge(A, B, Radius, Edge) Round_Cylinder(A, B, Radius, Edge, yes) #end
#macro Round_Cone_Union(A, RadiusA, B, RadiusB, Edge) Round_Cone(A, RadiusA, B, RadiusB, Edge, no) #end
#macro Round_Cone_Merge(A, RadiusA, B, RadiusB, Edge) Round_Cone(A, RadiusA, B, RadiusB, Edge, yes) #end
#macro Round_Cone2_Union(A, RadiusA, B, RadiusB) Round_Cone2(A, RadiusA, B, RadiusB, no) #end
#macro Round_Cone2_Merge(A, RadiusA, B, RadiusB) Round_Cone2(A, RadiusA, B, RadiusB, yes) #end
#macro Round_Cone3_Union(A, RadiusA, B, RadiusB) Round_Cone3(A, RadiusA, B, RadiusB, no) #end
#macro Round_Cone3_Merge(A, RadiusA, B, RadiusB) Round_Cone3(A, RadiusA, B, RadiusB, yes) #end

// A torus whose two circles are squared off like a superellipsoid's. A MaxGradient below 1 has it estimated.
#macro Supertorus(Major, Minor, MajorShape, MinorShape, Accuracy, MaxGradient)
  #local Norm_ = function(x, y, z) { pow(pow(abs(x), 2 / z) + pow(abs(y), 2 / z), z / 2) }
  #local Reach_ = <Major + Minor, Minor, Major + Minor>;
  isosurface {
    function { Norm_(Norm_(x, z, MajorShape) - Major, y, MinorShape) - Minor }
    contained_by { box { -Reach_, Reach_ } }
    accuracy Accuracy
    #if (MaxGradient >= 1) max_gradient MaxGradient #else evaluate 1, 10, 0.1 #end
  }
#end

// A cone whose ends are ellipses. Its equation is (x / a)^2 + (z / b)^2 = 1, where a and b change linearly with y.
#macro Supercone(EndA, WidthA, DepthA, EndB, WidthB, DepthB)
  // The coefficients of 1, y and y^2 in the squares of a and b.
  #local A2_ = <pow(WidthA, 2), 2 * WidthA * (WidthB - WidthA), pow(WidthB - WidthA, 2)>;
  #local B2_ = <pow(DepthA, 2), 2 * DepthA * (DepthB - DepthA), pow(DepthB - DepthA, 2)>;
  intersection {
    polynomial {
      4, xyz(2, 0, 0): B2_.x, xyz(2, 1, 0): B2_.y, xyz(2, 2, 0): B2_.z,
      xyz(0, 0, 2): A2_.x, xyz(0, 1, 2): A2_.y, xyz(0, 2, 2): A2_.z,
      xyz(0, 0, 0): -A2_.x * B2_.x, xyz(0, 1, 0): -A2_.x * B2_.y - A2_.y * B2_.x,
      xyz(0, 2, 0): -A2_.x * B2_.z - A2_.y * B2_.y - A2_.z * B2_.x,
      xyz(0, 3, 0): -A2_.y * B2_.z - A2_.z * B2_.y, xyz(0, 4, 0): -A2_.z * B2_.z
      sturm
    }
    cylinder { 0, y, 1.001 * max(abs(WidthA), abs(DepthA), abs(WidthB), abs(DepthB)) }
    scale <1, vlength(EndB - EndA), 1>
    rotate 90 * x
    Reorient_Trans(z, EndB - EndA)
    translate EndA
  }
#end

#declare Align_Left = 1;
#declare Align_Right = 2;
#declare Align_Center = 3;

// From the left of the first letter to the right of the last.
#macro Text_Width(Font, String, Size, Spacing)
  #local Text_ = text { ttf Font String 1, Spacing * x }
  ((max_extent(Text_).x - min_extent(Text_).x) * Size)
#end

// How far the text moves whatever follows it.
#macro Text_Space(Font, String, Size, Spacing)
  (Text_Width(Font, concat("|", String, "|"), Size, Spacing) - Text_Width(Font, "||", Size, Spacing))
#end

// Letters round a circle in the xy plane, standing on it or hanging from it.
#macro Circle_Text(Font, String, Size, Spacing, Depth, Radius, Inverted, Justification, Angle)
  #local Whole_ = text { ttf Font String 1, 0 }
  #local Lead_ = Text_Width(Font, String, Size, Spacing)
    * ((Justification = Align_Right) + (Justification = Align_Center) / 2);
  union {
    #for (At_, 1, strlen(String))
      #local Letter_ = substr(String, At_, 1);
      #if (asc(Letter_) != 32)
        #local Half_ = Text_Width(Font, Letter_, Size, 0) / 2;
        #local Arc_ = Text_Width(Font, substr(String, 1, At_), Size, Spacing) - Half_ - Lead_;
        text {
          ttf Font Letter_ Depth, 0
          scale <Size, Size, 1>
          translate -Half_ * x
          #if (Inverted) rotate 180 * z translate max_extent(Whole_).y * Size * y #end
          translate Radius * y
          rotate (Angle - 90 + degrees(Arc_ / Radius) * (Inverted ? 1 : -1)) * z
        }
      #end
    #end
  }
#end

// The bevel is what is common to copies of the text that lean in Cuts directions.
#macro Bevelled_Text(Font, String, Cuts, Angle, BevelDepth, Depth, Offset, Merged)
  #local Offset_ = Offset * <1, 1, 0>;
  #if (Merged) merge #else union #end {
    text { ttf Font String Depth - BevelDepth, Offset_ }
    intersection {
      #for (Cut_, 0, Cuts - 1)
        #local Lean_ = vrotate(tan(radians(Angle)) * y, 360 * Cut_ / Cuts * z);
        text { ttf Font String BevelDepth + 1e-5, Offset_ translate -BevelDepth * z Shear_Trans(x, y, z + Lean_) }
      #end
    }
    translate BevelDepth * z
  }
#end

// The height fields are meshes over a grid of Count.u by Count.v vertices. Kind and Frame say where the grid lies.
// With the name of a File, the mesh is written there instead of being made.
#macro Built_In_Height_Field(Function, ByUV, HasUV, Count, Smooth, File, Kind, Frame)
  #local Last_ = Count + <0, 0> - 1;
  // A border of one vertex more gives the normals at the edges.
  #local Point_ = array[Last_.u + 3][Last_.v + 3]
  #local Rise_ = array[Last_.u + 3][Last_.v + 3]
  #for (I_, 0, Last_.u + 2) #for (J_, 0, Last_.v + 2)
    #local U_ = (I_ - 1) / Last_.u;
    #local V_ = (J_ - 1) / Last_.v;
    #local Turn_ = -360 * U_ * y;
    #switch (Kind)
      #case (0) // A square, in a box of the size Frame[1].
        #local Base_ = Frame[1] * <U_, 0, V_>;
        #local Up_ = Frame[1] * y;
      #break
      #case (1) // A torus or a sphere. Frame[1] has both radii and the depth; Frame[2] the range of latitudes.
        #local Out_ = vrotate(x, (Frame[2].x * V_ + Frame[2].y) * z);
        #local Base_ = vrotate(Frame[1].x * x + Frame[1].y * Out_, Turn_);
        #local Up_ = Frame[1].z * vrotate(Out_, Turn_);
      #break
      #else // A cylinder along Frame[2], with the radius and the depth in Frame[1].
        #local Out_ = vaxis_rotate(Frame[3], Frame[2], Turn_.y);
        #local Base_ = V_ * Frame[2] + Frame[1].y * Out_;
        #local Up_ = Frame[1].z * Out_;
    #end
    #local Base_ = Frame[0] + Base_;
    #local At_ = (ByUV ? <U_, V_, 0> : Base_);
    #local Point_[I_][J_] = Base_ + Up_ * Function(At_.x, At_.y, At_.z);
    #local Rise_[I_][J_] = Up_;
  #end #end

  #local Vertices_ = (Last_.u + 1) * (Last_.v + 1);
  #local ToFile_ = (strlen(File) > 0);
  #if (ToFile_) #fopen Built_In_File File write #write (Built_In_File, "mesh2 {\n") #end
  #if (!ToFile_) mesh2 { #end
  #for (List_, 0, 2)
    #if (List_ = 0 | (List_ = 1 & Smooth) | (List_ = 2 & HasUV))
      #if (ToFile_)
        #local Lists_ = array[3] { "vertex_vectors", "normal_vectors", "uv_vectors" }
        #write (Built_In_File, Lists_[List_], " { ", str(Vertices_, 0, 0))
      #else
        #switch (List_) #case (0) vertex_vectors #break #case (1) normal_vectors #break #else uv_vectors #end
        { Vertices_
      #end
      #for (I_, 1, Last_.u + 1) #for (J_, 1, Last_.v + 1)
        #switch (List_)
          #case (0) #local Item_ = Point_[I_][J_]; #break
          #case (1)
            #local Across_ = Point_[I_ + 1][J_] - Point_[I_ - 1][J_];
            #local Along_ = Point_[I_][J_ + 1] - Point_[I_][J_ - 1];
            #local Item_ = vcross(Along_, Across_);
            // At a sphere's pole, all the vertices of a row lie on the axis.
            #if (vlength(vcross(Across_, Rise_[I_][J_])) <= 1e-9 * vlength(Along_)) #local Item_ = Rise_[I_][J_]; #end
            #local Item_ = (vlength(Item_) > 0 ? vnormalize(Item_ + 1e-30) : y);
          #break
          #else #local Item_ = <(I_ - 1) / Last_.u, (J_ - 1) / Last_.v>;
        #end
        #if (ToFile_) #write (Built_In_File, ",\n<", vstr(3 - (List_ = 2), Item_, ", ", 0, 9), ">") #else , Item_ #end
      #end #end
      #if (ToFile_) #write (Built_In_File, "\n}\n") #else } #end
    #end
  #end
  #local Faces_ = 2 * Last_.u * Last_.v;
  #if (ToFile_) #write (Built_In_File, "face_indices { ", str(Faces_, 0, 0)) #else face_indices { Faces_ #end
  #for (I_, 0, Last_.u - 1) #for (J_, 0, Last_.v - 1)
    #local First_ = I_ * (Last_.v + 1) + J_ + <0, Last_.v + 1, Last_.v + 2>;
    #local Second_ = I_ * (Last_.v + 1) + J_ + <0, Last_.v + 2, 1>;
    #if (ToFile_)
      #write (Built_In_File, ",\n<", vstr(3, First_, ", ", 0, 0), ">, <", vstr(3, Second_, ", ", 0, 0), ">")
    #else
      , First_, Second_
    #end
  #end #end
  #if (ToFile_)
    #write (Built_In_File, "\n}\n", #if (HasUV) "uv_mapping ", #end "}\n")
    #fclose Built_In_File
  #else
    } #if (HasUV) uv_mapping #end }
  #end
#end

#macro HF_Square(Function, ByUV, HasUV, Count, Smooth, File, Low, High)
  #local Frame_ = array[2] { Low + <0, 0, 0>, High - Low + <0, 0, 0> }
  Built_In_Height_Field(Function, ByUV, HasUV, Count, Smooth, File, 0, Frame_)
#end

#macro HF_Sphere(Function, ByUV, HasUV, Count, Smooth, File, Centre, Radius, Depth)
  #local Frame_ = array[3] { Centre + <0, 0, 0>, <0, Radius, Depth>, <180, -90, 0> }
  Built_In_Height_Field(Function, ByUV, HasUV, Count, Smooth, File, 1, Frame_)
#end

#macro HF_Torus(Function, ByUV, HasUV, Count, Smooth, File, Major, Minor, Depth)
  #local Frame_ = array[3] { <0, 0, 0>, <Major, Minor, Depth>, <360, -180, 0> }
  Built_In_Height_Field(Function, ByUV, HasUV, Count, Smooth, File, 1, Frame_)
#end

#macro HF_Cylinder(Function, ByUV, HasUV, Count, Smooth, File, EndA, EndB, Radius, Depth)
  #local Axis_ = EndB - EndA + <0, 0, 0>;
  #local Seam_ = vtransform(z, Point_At_Trans(Axis_));
  #local Frame_ = array[4] { EndA + <0, 0, 0>, <0, Radius, Depth>, Axis_, Seam_ }
  Built_In_Height_Field(Function, ByUV, HasUV, Count, Smooth, File, 2, Frame_)
#end

#version Built_In_Shapes;
#end
