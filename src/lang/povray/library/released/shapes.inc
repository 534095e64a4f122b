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
    cone { y * Edge * (1 + Out_.y), RingA_ + Edge * Out_.x, y * (Length_ - Edge * (1 - Out_.y)), RingB_ + Edge * Out_.x }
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

// These are not built in.
#macro Built_In_Missing(Name)
  #error concat(Name, " needs POV-Ray's own shapes.inc (Debian: the package povray-includes)")
#end
#macro Bevelled_Text(A, B, C, D, E, F, G, H) Built_In_Missing("Bevelled_Text") #end
#macro Text_Space(A, B, C, D) Built_In_Missing("Text_Space") #end
#macro Text_Width(A, B, C, D) Built_In_Missing("Text_Width") #end
#macro Circle_Text(A, B, C, D, E, F, G, H, I) Built_In_Missing("Circle_Text") #end
#macro Supercone(A, B, C, D, E, F) Built_In_Missing("Supercone") #end
#macro HF_Square(A, B, C, D, E, F, G, H) Built_In_Missing("HF_Square") #end
#macro HF_Sphere(A, B, C, D, E, F, G, H, I) Built_In_Missing("HF_Sphere") #end
#macro HF_Cylinder(A, B, C, D, E, F, G, H, I, J) Built_In_Missing("HF_Cylinder") #end
#macro HF_Torus(A, B, C, D, E, F, G, H, I) Built_In_Missing("HF_Torus") #end

#version Built_In_Shapes;
#end
