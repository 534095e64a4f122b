// Segments, facetted solids, eggs, and shapes made of tubes.
#ifndef (Built_In_Shapes3)
#declare Built_In_Shapes3 = version;
#version 3.5;

#include "shapes.inc"

// What lies between the x axis and its image after a turn of Angle about y.
#macro Segment_of_Object(Object_, Angle_)
  #local Turn_ = mod(Angle_, 360);
  #if (Turn_ = 0 & Angle_ != 0)
    object { Object_ }
  #else
    intersection { object { Object_ } object { Wedge(abs(Turn_)) rotate (90 + min(Turn_, 0)) * y } }
  #end
#end

#macro Segment_of_Torus(Major_, Minor_, Angle_) Segment_of_Object(torus { Major_, Minor_ sturm }, Angle_) #end

#macro Segment_of_CylinderRing(Outer_, Inner_, Height_, Angle_)
  #local Ring_ = difference {
    cylinder { 0, Height_ * y, Outer_ }
    #if (Inner_ > 0) cylinder { -Height_ * y, 2 * Height_ * y, Inner_ } #end
  }
  Segment_of_Object(Ring_, Angle_)
#end

// Ends the modifiers of an object along y, so that it runs from A towards B.
#macro Built_In_Along(A_, B_) Reorient_Trans(y, B_ - A_ + <0, 0, 0>) translate A_ #end

// Planes round the y axis, the first facing x, through a line between two points of the xy plane.
#macro Built_In_Belt(Count_, Low_, High_)
  #local Out_ = vnormalize(vcross(High_ - Low_, z));
  #for (Face_, 0, Count_ - 1) plane { Out_, vdot(Out_, Low_) rotate 360 * Face_ / Count_ * y } #end
#end

// The radii are those of the faces.
#macro Pyramid_N(Count_, Bottom_, Top_, Height_)
  #local Reach_ = max(Bottom_, Top_) / cos(pi / Count_) + 1e-4;
  intersection {
    box { <-Reach_, 0, -Reach_>, <Reach_, abs(Height_), Reach_> }
    Built_In_Belt(Count_, Bottom_ * x, <Top_, abs(Height_), 0>)
    #if (Height_ < 0) scale <1, -1, 1> #end
  }
#end

#macro Pyramid_N_AB(Count_, A_, RadiusA_, B_, RadiusB_)
  object { Pyramid_N(Count_, RadiusA_, RadiusB_, vlength(B_ - A_)) Built_In_Along(A_, B_) }
#end

#macro Column_N(Count_, Radius_, Height_) Pyramid_N(Count_, Radius_, Radius_, Height_) #end
#macro Column_N_AB(Count_, A_, B_, Radius_) Pyramid_N_AB(Count_, A_, Radius_, B_, Radius_) #end

#macro Facetted_Egg_Shape(Belts_, Count_, Lower_, Upper_)
  #local Reach_ = 1.0001 / cos(pi / Count_);
  intersection {
    box { -<Reach_, 1.0001 * Lower_, Reach_>, <Reach_, 1.0001 * Upper_, Reach_> }
    #for (Belt_, -Belts_, Belts_ - 1)
      #local Stretch_ = <1, select(Belt_, Lower_, Upper_), 1>;
      #local From_ = Stretch_ * vrotate(x, 90 * Belt_ / Belts_ * z);
      #local To_ = Stretch_ * vrotate(x, 90 * (Belt_ + 1) / Belts_ * z);
      Built_In_Belt(Count_, From_, To_)
    #end
  }
#end

#macro Facetted_Sphere(Belts_, Count_) Facetted_Egg_Shape(Belts_, Count_, 1, 1) #end

#macro Facetted_Egg(Belts_, Count_)
  object { Facetted_Egg_Shape(Belts_, Count_, 1.15, 1.55) translate 1.15 * y scale 2 / 2.7 }
#end

// It stands on the origin, and is 2 high.
#macro Egg_Shape(Lower_, Upper_)
  merge {
    intersection { sphere { 0, 1 scale <1, Lower_, 1> } plane { y, 1e-5 } }
    intersection { sphere { 0, 1 scale <1, Upper_, 1> } plane { -y, 1e-5 } }
    translate Lower_ * y
    scale 2 / (Lower_ + Upper_)
  }
#end

#declare Egg = object { Egg_Shape(1.15, 1.55) }

// Circles of latitude and of longitude.
#macro Ring_Sphere(LevelRadius_, UprightRadius_, LevelTube_, UprightTube_, Levels_, Uprights_)
  union {
    #if (Levels_ > 0)
      sphere { LevelRadius_ * y, LevelTube_ }
      sphere { -LevelRadius_ * y, LevelTube_ }
    #end
    #for (Ring_, 1, Levels_)
      #local On_ = vrotate(LevelRadius_ * x, (180 * Ring_ / (Levels_ + 1) - 90) * z);
      torus { On_.x, LevelTube_ translate On_.y * y }
    #end
    #for (Ring_, 0, Uprights_ - 1)
      torus { UprightRadius_ - UprightTube_, UprightTube_ rotate <90, 360 * Ring_ / Uprights_, 0> }
    #end
  }
#end

// Rods along the edges of a pyramid, with a corner towards x. If it is filled, its faces touch the rods.
#macro Built_In_Round_Pyramid(Count_, Bottom_, Top_, Height_, Rod_, Filled_, Merged_)
  #local Low_ = <Bottom_ - Rod_, Rod_, 0>;
  #local High_ = <Top_ - Rod_, Height_ - Rod_, 0>;
  #local Step_ = 360 / Count_ * y;
  #local ToFace_ = <cos(pi / Count_), 1, 0>;
  #local Out_ = vrotate(vnormalize(vcross(ToFace_ * (High_ - Low_), z)), Step_ / 2);
  #local Slab_ = intersection {
    #local Corner_ = array[4] { Low_, High_, vrotate(High_, Step_), vrotate(Low_, Step_) }
    box { -<1, 0, 1> * max(Bottom_, Top_), <0, Height_, 0> + <1, 0, 1> * max(Bottom_, Top_) }
    plane { Out_, vdot(Out_, Low_) + Rod_ }
    plane { -Out_, Rod_ - vdot(Out_, Low_) }
    #for (Edge_, 0, 3)
      #local Side_ = vcross(Out_, Corner_[mod(Edge_ + 1, 4)] - Corner_[Edge_]);
      #if (vlength(Side_) > 1e-9) plane { vnormalize(Side_), vdot(vnormalize(Side_), Corner_[Edge_]) } #end
    #end
  }
  #if (Merged_) merge #else union #end {
    #for (Face_, 0, Count_ - 1)
      #local Turn_ = Face_ * Step_;
      sphere { Low_, Rod_ rotate Turn_ }
      sphere { High_, Rod_ rotate Turn_ }
      cylinder { Low_, High_, Rod_ rotate Turn_ }
      #if (Low_.x != 0) cylinder { Low_, vrotate(Low_, Step_), Rod_ rotate Turn_ } #end
      #if (High_.x != 0) cylinder { High_, vrotate(High_, Step_), Rod_ rotate Turn_ } #end
      #if (Filled_) object { Slab_ rotate Turn_ } #end
    #end
    #if (Filled_)
      #local Near_ = Low_.x * ToFace_.x;
      #local Far_ = High_.x * ToFace_.x;
      object { Pyramid_N(Count_, Near_, Far_, High_.y - Rod_) translate Rod_ * y rotate Step_ / 2 }
      #if (Near_ > 0) object { Column_N(Count_, Near_, 1.01 * Rod_) rotate Step_ / 2 } #end
      #if (Far_ > 0) object { Column_N(Count_, Far_, -1.01 * Rod_) translate Height_ * y rotate Step_ / 2 } #end
    #end
  }
#end

// The radii are those of the corners.
#macro Round_Pyramid_N_out(Count_, A_, RadiusA_, B_, RadiusB_, Rod_, Filled_, Merged_)
  object {
    Built_In_Round_Pyramid(Count_, RadiusA_, RadiusB_, vlength(B_ - A_), Rod_, Filled_, Merged_)
    Built_In_Along(A_, B_)
  }
#end

// The radii are those of the faces. As with POV-Ray's, the half step is a turn about the y axis wherever A and B are.
#macro Round_Pyramid_N_in(Count_, A_, RadiusA_, B_, RadiusB_, Rod_, Filled_, Merged_)
  #local ToCorner_ = 1 / cos(pi / Count_);
  object {
    Round_Pyramid_N_out(Count_, A_, RadiusA_ * ToCorner_, B_, RadiusB_ * ToCorner_, Rod_, Filled_, Merged_)
    rotate 180 / Count_ * y
  }
#end

#macro Rounded_Tube(Outer_, Inner_, Edge_, Height_, Merged_)
  #local IsWide_ = (Outer_ - Inner_ > 2 * Edge_ + 1e-9);
  #if (Merged_) merge #else union #end {
    #for (End_, 0, 1)
      #local Level_ = (Edge_ + End_ * (Height_ - 2 * Edge_)) * y;
      torus { Outer_ - Edge_, Edge_ translate Level_ }
      #if (IsWide_) torus { Inner_ + Edge_, Edge_ translate Level_ } #end
    #end
    #if (Height_ > 2 * Edge_)
      object { Segment_of_CylinderRing(Outer_, Inner_, Height_ - 2 * Edge_, 360) translate Edge_ * y }
    #end
    #if (IsWide_) Segment_of_CylinderRing(Outer_ - Edge_, Inner_ + Edge_, Height_, 360) #end
  }
#end

#macro Rounded_Tube_AB(A_, B_, Outer_, Inner_, Edge_, Merged_)
  object { Rounded_Tube(Outer_, Inner_, Edge_, vlength(B_ - A_), Merged_) Built_In_Along(A_, B_) }
#end

#macro Round_Cylinder_Tube(A_, B_, Radius_, Edge_, Filled_, Merged_)
  #if (Filled_)
    Round_Cylinder(A_, B_, Radius_, Edge_, Merged_)
  #else
    Rounded_Tube_AB(A_, B_, Radius_, Radius_ - 2 * Edge_, Edge_, Merged_)
  #end
#end

// An arc of a tube round the z axis, which reaches Angle degrees to each side of the x axis.
#macro Built_In_Bend(Radius_, Tube_, Angle_)
  #if (Radius_ > 0)
    object { Segment_of_Torus(Radius_, Tube_, 2 * Angle_ + 1e-3) rotate -Angle_ * y rotate 90 * x }
  #else
    sphere { 0, Tube_ }
  #end
#end

// A tube round two circles in the xy plane, like a belt round two pulleys.
#macro Round_Conic_Torus(Distance_, Upper_, Lower_, Tube_, Merged_)
  #local Slope_ = degrees(asin((Lower_ - Upper_) / Distance_));
  #local Out_ = vrotate(x, Slope_ * z);
  #if (Merged_) merge #else union #end {
    object { Built_In_Bend(Lower_, Tube_, 90 + Slope_) rotate -90 * z }
    object { Built_In_Bend(Upper_, Tube_, 90 - Slope_) rotate 90 * z translate Distance_ * y }
    cylinder { Lower_ * Out_, Upper_ * Out_ + Distance_ * y, Tube_ }
    cylinder { Lower_ * Out_, Upper_ * Out_ + Distance_ * y, Tube_ scale <-1, 1, 1> }
  }
#end

// The solid within such a belt, from z = 0 back to -Length, with rounded edges.
#macro Round_Conic_Prism(Distance_, Upper_, Lower_, Length_, Edge_, Merged_)
  #local Out_ = vrotate(x, degrees(asin((Lower_ - Upper_) / Distance_)) * z);
  #local Across_ = <-1, 1, 1>;
  #if (Merged_) merge #else union #end {
    Round_Cylinder(<0, 0, 0>, -Length_ * z, Lower_, Edge_, Merged_)
    Round_Cylinder(Distance_ * y, Distance_ * y - Length_ * z, Upper_, Edge_, Merged_)
    #for (Inset_, 0, 1)
      #local Low_ = (Lower_ - Inset_ * Edge_) * Out_;
      #local High_ = (Upper_ - Inset_ * Edge_) * Out_ + Distance_ * y;
      prism {
        (1 - Inset_) * Edge_, Length_ - (1 - Inset_) * Edge_, 5,
        <Low_.x, Low_.y>, <High_.x, High_.y>, <-High_.x, High_.y>, <-Low_.x, Low_.y>, <Low_.x, Low_.y>
        rotate -90 * x
      }
    #end
    #for (End_, 0, 1)
      #local Depth_ = -(Edge_ + End_ * (Length_ - 2 * Edge_)) * z;
      cylinder { Low_, High_, Edge_ translate Depth_ }
      cylinder { Across_ * Low_, Across_ * High_, Edge_ translate Depth_ }
    #end
  }
#end

// A tube round a rectangle in the xz plane, which reaches to Corner and has corners of the radius Bend.
#macro Built_In_Rim(Corner_, Bend_, Tube_, Stretch_)
  #local Centre_ = Corner_ - Bend_ * <1, 0, 1>;
  #for (Quarter_, 0, 3)
    #local Mirror_ = <1 - 2 * mod(Quarter_, 2), Stretch_, 1 - 2 * div(Quarter_, 2)>;
    object { Built_In_Bend(Bend_, Tube_, 45) rotate <90, -45, 0> translate Centre_ scale Mirror_ }
    #if (Mirror_.x > 0 & Centre_.x > 0)
      cylinder { -Centre_.x * x, Centre_.x * x, Tube_ translate Corner_.z * z scale Mirror_ }
    #end
    #if (Mirror_.z > 0 & Centre_.z > 0)
      cylinder { -Centre_.z * z, Centre_.z * z, Tube_ translate Corner_.x * x scale Mirror_ }
    #end
  #end
#end

// A trough along x with round ends.
#macro Half_Hollowed_Rounded_Cylinder1(Length_, Radius_, Wall_, RimStretch_, Merged_)
  #local End_ = (Length_ / 2 - Radius_) * x;
  #if (Merged_) merge #else union #end {
    difference {
      Round_Cone2(-End_, Radius_, End_, Radius_, yes)
      Round_Cone2(-End_, Radius_ - Wall_, End_, Radius_ - Wall_, yes)
      plane { -y, 0 }
    }
    Built_In_Rim(End_ + (Radius_ - Wall_ / 2) * <1, 0, 1>, Radius_ - Wall_ / 2, Wall_ / 2, RimStretch_)
  }
#end

// A trough along x with flat ends.
#macro Half_Hollowed_Rounded_Cylinder2(Length_, Radius_, Corner_, Rim_, RimStretch_, Merged_)
  #local End_ = (Length_ / 2 - Corner_) * x;
  #local Wall_ = 2 * Rim_;
  #if (Merged_) merge #else union #end {
    difference {
      Round_Cylinder(-End_, End_, Radius_, Corner_, yes)
      Round_Cylinder(Wall_ * x - End_, End_ - Wall_ * x, Radius_ - Wall_, max(Corner_ - Wall_, 1e-4), yes)
      plane { -y, 0 }
    }
    Built_In_Rim(End_ + <-Rim_, 0, Radius_ - Rim_>, Corner_ - Rim_, Rim_, RimStretch_)
  }
#end

// A tube round a regular polygon in the xy plane, with a side towards x and corners of the radius Bend.
#macro Round_N_Tube_Polygon(Count_, Tube_, Radius_, Bend_, Filled_, Merged_)
  #local Half_ = 180 / Count_;
  #local Side_ = (Radius_ - Bend_) * tan(radians(Half_)) * y;
  #local Centre_ = (Radius_ - Bend_) * x + Side_;
  #if (Merged_) merge #else union #end {
    #for (Corner_, 0, Count_ - 1)
      #local Turn_ = 2 * Half_ * Corner_ * z;
      object { Built_In_Bend(Bend_, Tube_, Half_) rotate Half_ * z translate Centre_ rotate Turn_ }
      #if (Radius_ > Bend_) cylinder { -Side_, Side_, Tube_ translate Radius_ * x rotate Turn_ } #end
      #if (Filled_)
        #if (Bend_ > 0) cylinder { -Tube_ * z, Tube_ * z, Bend_ translate Centre_ rotate Turn_ } #end
        box { -Side_ - Tube_ * z, Side_ + <Radius_, 0, Tube_> rotate Turn_ }
      #end
    #end
  }
#end

#version Built_In_Shapes3;
#end
