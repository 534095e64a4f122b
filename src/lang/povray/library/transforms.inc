// Macros that stand for a transformation, and that apply one to a point.
#ifndef (Built_In_Transforms)
#declare Built_In_Transforms = version;
#version 3.5;

#include "math.inc"

// Takes the axes to A, B and C, and the origin to D.
#macro Matrix_Trans(A, B, C, D)
  transform { matrix <A.x, A.y, A.z, B.x, B.y, B.z, C.x, C.y, C.z, D.x, D.y, D.z> }
#end

#macro Shear_Trans(A, B, C) Matrix_Trans(A, B, C, <0, 0, 0>) #end

#macro Axial_Scale_Trans(Axis, Factor)
  #local Unit_ = vnormalize(Axis);
  #local Stretch_ = (Factor - 1) * Unit_;
  Shear_Trans(x + Unit_.x * Stretch_, y + Unit_.y * Stretch_, z + Unit_.z * Stretch_)
#end

#macro Axis_Rotate_Trans(Axis, Angle)
  Shear_Trans(vaxis_rotate(x, Axis, Angle), vaxis_rotate(y, Axis, Angle), vaxis_rotate(z, Axis, Angle))
#end

#macro Rotate_Around_Trans(Rotation, Point) transform { translate -Point rotate Rotation translate Point } #end

// The shortest turn from one direction to another.
#macro Reorient_Trans(From, To)
  #local Axis_ = vcross(vnormalize(From), vnormalize(To));
  #local Angle_ = degrees(atan2(vlength(Axis_), VCos_Angle(From, To)));
  #if (vlength(Axis_) = 0) #local Axis_ = VPerp_To_Vector(From); #end
  Axis_Rotate_Trans(Axis_, Angle_)
#end

#macro Point_At_Trans(Up)
  #local Up_ = vnormalize(Up);
  #local Right_ = VPerp_To_Vector(Up_);
  Shear_Trans(Right_, Up_, vcross(Right_, Up_))
#end

// Centres an object's box on the axes where Axes is 1.
#macro Center_Trans(Object, Axes)
  transform { translate -Axes * (min_extent(Object) + max_extent(Object)) / 2 }
#end

// Moves the high sides of an object's box to Point where Axes is positive, and the low sides where it is negative.
#macro Align_Trans(Object, Axes, Point)
  transform {
    translate (Axes > <0, 0, 0>) * (Point - max_extent(Object)) + (Axes < <0, 0, 0>) * (Point - min_extent(Object))
  }
#end

// Puts an object on a spline, with z along it, leaning into the bends.
#macro Spline_Trans(Spline, Time, Sky, Foresight, Banking)
  #local Here_ = <0, 0, 0> + Spline(Time);
  #local Ahead_ = Spline(Time + Foresight) - Here_;
  #local Behind_ = Here_ - Spline(Time - Foresight);
  #local Forward_ = vnormalize(Ahead_);
  #local Right_ = VPerp_To_Plane(Sky, Forward_);
  #local Up_ = vcross(Forward_, Right_);
  #local Turn_ = VRotation(VProject_Plane(Ahead_, Sky), VProject_Plane(Behind_, Sky), Up_);
  transform { rotate z * degrees(atan(Turn_ * Banking)) Matrix_Trans(Right_, Up_, Forward_, Here_) }
#end

#macro vtransform(Point, Transform)
  #local Map_ = function { transform { Transform } }
  #local From_ = Point + <0, 0, 0>;
  #local To_ = Map_(From_.x, From_.y, From_.z);
  To_
#end

#macro vinv_transform(Point, Transform) vtransform(Point, transform { Transform inverse }) #end

#version Built_In_Transforms;
#end
