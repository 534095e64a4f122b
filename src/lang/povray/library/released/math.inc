// Functions of numbers, macros on vectors, and numerical derivatives.
#ifndef (Built_In_Math)
#declare Built_In_Math = version;
#version 3.5;

#include "functions.inc"

#declare even = function(x) { mod(x, 2) = 0 }
#declare odd = function(x) { mod(x, 2) != 0 }
#declare f_sqr = function(x) { x * x }
#declare sgn = function(x) { select(x, -1, 0, 1) }
#declare max3 = function { max(x, y, z) }
#declare min3 = function { min(x, y, z) }

// Trigonometry in degrees.
#declare sind = function(x) { sin(radians(x)) }
#declare cosd = function(x) { cos(radians(x)) }
#declare tand = function(x) { tan(radians(x)) }
#declare asind = function(x) { degrees(asin(x)) }
#declare acosd = function(x) { degrees(acos(x)) }
#declare atand = function(x) { degrees(atan(x)) }
#declare atan2d = function(x, y) { degrees(atan2(x, y)) }

// x limited to, wrapped into, and stretched from 0..1 onto the range from y to z.
#declare clip = function { min(max(x, y), z) }
#declare clamp = function { x - (z - y) * floor((x - y) / (z - y)) }
#declare adj_range = function { y + x * (z - y) }
#declare adj_range2 = function(x, y, z, Low_, High_) { adj_range((x - y) / (z - y), Low_, High_) }

// Goes from First to Last as Now goes from Start to End: along a cosine if Power is 0, else as that power.
#macro Interpolate(Now, Start, End, First, Last, Power)
  #local Share_ = (Now - Start) / (End - Start);
  (First + (Last - First) * #if (Power = 0) (1 - cos(pi * Share_)) / 2 #else pow(Share_, Power) #end)
#end

#macro Mean(Values)
  #local Count_ = dimension_size(Values, 1);
  #local Sum_ = 0;
  #for (At_, 0, Count_ - 1) #local Sum_ = Sum_ + Values[At_]; #end
  (Sum_ / Count_)
#end

#macro Std_Dev(Values, Middle)
  #local Count_ = dimension_size(Values, 1);
  #local Sum_ = 0;
  #for (At_, 0, Count_ - 1) #local Sum_ = Sum_ + pow(Values[At_] - Middle, 2); #end
  sqrt(Sum_ / Count_)
#end

// Declares StatisticsArray as the count, mean, least, greatest and standard deviation.
#macro GetStats(Values)
  #local Least_ = Values[0];
  #local Most_ = Values[0];
  #for (At_, 1, dimension_size(Values, 1) - 1)
    #local Least_ = min(Least_, Values[At_]);
    #local Most_ = max(Most_, Values[At_]);
  #end
  #local Mean_ = Mean(Values);
  #local Deviation_ = Std_Dev(Values, Mean_);
  #declare StatisticsArray = array[5] { dimension_size(Values, 1), Mean_, Least_, Most_, Deviation_ }
#end

// Declares HistogramArray, with the centre and the count of each bin.
#macro Histogram(Values, Bins)
  GetStats(Values)
  #local Least_ = StatisticsArray[2];
  #local Width_ = (StatisticsArray[3] - Least_) / Bins;
  #declare HistogramArray = array[Bins][2]
  #for (Bin_, 0, Bins - 1)
    #declare HistogramArray[Bin_][0] = Least_ + (Bin_ + 0.5) * Width_;
    #declare HistogramArray[Bin_][1] = 0;
  #end
  #for (At_, 0, dimension_size(Values, 1) - 1)
    #local Bin_ = min(floor((Values[At_] - Least_) / Width_), Bins - 1);
    #declare HistogramArray[Bin_][1] = HistogramArray[Bin_][1] + 1;
  #end
#end

#macro VSqr(V) (V * V) #end
#macro VPow(V, P) <pow(V.x, P), pow(V.y, P), pow(V.z, P)> #end
#macro VEq(A, B) (A.x = B.x & A.y = B.y & A.z = B.z) #end
#macro VZero(V) VEq(V, <0, 0, 0>) #end
#macro VMin(V) min(V.x, V.y, V.z) #end
#macro VMax(V) max(V.x, V.y, V.z) #end
#macro VDist(A, B) vlength(A - B) #end
#macro VWith_Len(V, Length) (vnormalize(V) * Length) #end

#macro VPow5D(V, P) <pow(V.x, P), pow(V.y, P), pow(V.z, P), pow(V.filter, P), pow(V.transmit, P)> #end
#macro VEq5D(A, B) (VEq(A, B) & A.filter = B.filter & A.transmit = B.transmit) #end
#macro VZero5D(V) VEq5D(V, <0, 0, 0, 0, 0>) #end
#macro VDot5D(A, B) (A.x * B.x + A.y * B.y + A.z * B.z + A.filter * B.filter + A.transmit * B.transmit) #end
#macro VLength5D(V) sqrt(VDot5D(V, V)) #end
#macro VNormalize5D(V) (V / VLength5D(V)) #end

#macro VCos_Angle(A, B) vdot(vnormalize(A), vnormalize(B)) #end
#macro VAngle(A, B) acos(clip(VCos_Angle(A, B), -1, 1)) #end
#macro VAngleD(A, B) degrees(VAngle(A, B)) #end
// The angle from A to B, negative if it turns the other way about Axis.
#macro VRotation(A, B, Axis) (VAngle(A, B) * (vdot(vcross(A, B), Axis) < 0 ? -1 : 1)) #end
#macro VRotationD(A, B, Axis) degrees(VRotation(A, B, Axis)) #end

// A unit vector at right angles to V and to the axis that V is furthest from.
#macro VPerp_To_Vector(V)
  #local Sizes_ = <abs(V.x), abs(V.y), abs(V.z)>;
  #local Least_ = VMin(Sizes_);
  #local Across_ = vcross(V, (Sizes_.z = Least_ ? z : (Sizes_.y = Least_ ? y : x)));
  #if (vlength(Across_) > 0) #local Across_ = vnormalize(Across_); #end
  Across_
#end
#macro VPerp_To_Plane(A, B) vnormalize(vcross(A, B)) #end
#macro VPerp_Adjust(V, Axis) vnormalize(VProject_Plane(V, Axis)) #end
#macro VProject_Axis(V, Axis) (Axis * vdot(V, Axis) / vdot(Axis, Axis)) #end
#macro VProject_Plane(V, Axis) (V - VProject_Axis(V, Axis)) #end

// Derivatives are central differences with this step.
#declare __Gradient_Fn_Accuracy_ = 0.001;
#macro SetGradientAccuracy(Step) #declare __Gradient_Fn_Accuracy_ = abs(Step); #end

// The text of the slope of a function along a direction, for use inside another function.
#macro Built_In_Slope(Fn, X, Y, Z)
  ((Fn(x + X * __Gradient_Fn_Accuracy_, y + Y * __Gradient_Fn_Accuracy_, z + Z * __Gradient_Fn_Accuracy_)
    - Fn(x - X * __Gradient_Fn_Accuracy_, y - Y * __Gradient_Fn_Accuracy_, z - Z * __Gradient_Fn_Accuracy_))
    / (2 * __Gradient_Fn_Accuracy_))
#end

#macro fn_Gradient(Fn)
  function { f_r(Built_In_Slope(Fn, 1, 0, 0), Built_In_Slope(Fn, 0, 1, 0), Built_In_Slope(Fn, 0, 0, 1)) }
#end

#macro fn_Gradient_Directional(Fn, Direction)
  #local Unit_ = vnormalize(Direction);
  #local X_ = Unit_.x;
  #local Y_ = Unit_.y;
  #local Z_ = Unit_.z;
  function { X_ * Built_In_Slope(Fn, 1, 0, 0) + Y_ * Built_In_Slope(Fn, 0, 1, 0) + Z_ * Built_In_Slope(Fn, 0, 0, 1) }
#end

#macro fn_Divergence(FnX, FnY, FnZ)
  function { Built_In_Slope(FnX, 1, 0, 0) + Built_In_Slope(FnY, 0, 1, 0) + Built_In_Slope(FnZ, 0, 0, 1) }
#end

#macro Built_In_Slope_At(Fn, Point, Axis)
  #local Ahead_ = Point + Axis * __Gradient_Fn_Accuracy_;
  #local Behind_ = Point - Axis * __Gradient_Fn_Accuracy_;
  ((Fn(Ahead_.x, Ahead_.y, Ahead_.z) - Fn(Behind_.x, Behind_.y, Behind_.z)) / (2 * __Gradient_Fn_Accuracy_))
#end

#macro vGradient(Fn, Point)
  <Built_In_Slope_At(Fn, Point, x), Built_In_Slope_At(Fn, Point, y), Built_In_Slope_At(Fn, Point, z)>
#end

#macro Gradient_Directional(Fn, Point, Direction) vdot(vGradient(Fn, Point), vnormalize(Direction)) #end
#macro Gradient_Length(Fn, Point) vlength(vGradient(Fn, Point)) #end

#macro vCurl(FnX, FnY, FnZ, Point)
  (vcross(vGradient(FnX, Point), x) + vcross(vGradient(FnY, Point), y) + vcross(vGradient(FnZ, Point), z))
#end

#macro Divergence(FnX, FnY, FnZ, Point)
  (Built_In_Slope_At(FnX, Point, x) + Built_In_Slope_At(FnY, Point, y) + Built_In_Slope_At(FnZ, Point, z))
#end

#version Built_In_Math;
#end
