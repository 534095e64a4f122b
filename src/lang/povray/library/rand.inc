// Random numbers and vectors. Each macro draws from its stream as POV-Ray's does, so a seed gives the same scene.
#ifndef (Built_In_Rand)
#declare Built_In_Rand = version;
#version 3.5;

#include "consts.inc"

#declare RdmA = seed(574647);
#declare RdmB = seed(324879);
#declare RdmC = seed(296735);
#declare RdmD = seed(978452);

#macro SRand(Stream) (2 * rand(Stream) - 1) #end
#macro RRand(Low, High, Stream) (Low + (High - Low) * rand(Stream)) #end
#macro VRand(Stream) <rand(Stream), rand(Stream), rand(Stream)> #end
#macro VRand_In_Box(Low, High, Stream) (Low + (High - Low) * VRand(Stream)) #end

#macro VRand_On_Sphere(Stream)
  #local Angle_ = 2 * pi * rand(Stream);
  #local Height_ = SRand(Stream);
  (<cos(Angle_), sin(Angle_), 0> * sqrt(1 - Height_ * Height_) + z * Height_)
#end

#macro VRand_In_Sphere(Stream)
  #local Radius_ = pow(rand(Stream), 1 / 3);
  #local Direction_ = VRand_On_Sphere(Stream);
  (Radius_ * Direction_)
#end

#macro VRand_In_Obj(Object, Stream)
  #local Point_ = VRand_In_Box(min_extent(Object), max_extent(Object), Stream);
  #while (!inside(Object, Point_))
    #local Point_ = VRand_In_Box(min_extent(Object), max_extent(Object), Stream);
  #end
  Point_
#end

#macro Rand_Cauchy(Middle, Width, Stream) (Middle + Width * tan(pi * (rand(Stream) - 0.5))) #end

// By the ratio of uniforms (Kinderman and Monahan, 1977).
#macro Rand_Normal(Middle, Deviation, Stream)
  #local Found_ = false;
  #while (!Found_)
    #local Below_ = rand(Stream);
    #local Ratio_ = sqrt(8 / exp(1)) * (rand(Stream) - 0.5) / Below_;
    #local Found_ = (Ratio_ * Ratio_ < -4 * ln(Below_));
  #end
  (Middle + Deviation * Ratio_)
#end

// By Box and Muller's method, which gives two at a time.
#macro Rand_Gauss(Middle, Deviation, Stream)
  #ifdef (Built_In_Spare_Gauss)
    #local Normal_ = Built_In_Spare_Gauss;
    #undef Built_In_Spare_Gauss
  #else
    #local Angle_ = 2 * pi * rand(Stream);
    #local Radius_ = sqrt(-2 * ln(1 - rand(Stream)));
    #local Normal_ = Radius_ * cos(Angle_);
    #declare Built_In_Spare_Gauss = Radius_ * sin(Angle_);
  #end
  (Middle + Deviation * Normal_)
#end

// By Cheng's method (1977) for shapes above 1, and Ahrens and Dieter's (1974) below.
#macro Rand_Gamma(Shape, Scale, Stream)
  #local Found_ = false;
  #while (!Found_)
    #local First_ = rand(Stream);
    #if (Shape = 1)
      #local Value_ = -ln(First_);
      #local Found_ = true;
    #elseif (Shape > 1)
      #local Root_ = sqrt(2 * Shape - 1);
      #local Logit_ = ln(First_ / (1 - First_)) / Root_;
      #local Value_ = Shape * exp(Logit_);
      #local Found_ = (Shape - ln(4) + (Shape + Root_) * Logit_ - Value_ >= ln(First_ * First_ * rand(Stream)));
    #else
      #local Area_ = 1 + Shape / exp(1);
      #if (First_ * Area_ <= 1)
        #local Value_ = pow(First_ * Area_, 1 / Shape);
        #local Found_ = (rand(Stream) <= exp(-Value_));
      #else
        #local Value_ = -ln(Area_ * (1 - First_) / Shape);
        #local Found_ = (rand(Stream) <= pow(Value_, Shape - 1));
      #end
    #end
  #end
  (Scale * Value_)
#end

#macro Rand_Beta(Alpha, Beta, Stream)
  #local First_ = Rand_Gamma(Alpha, 1, Stream);
  #local Second_ = Rand_Gamma(Beta, 1, Stream);
  (First_ / (First_ + Second_))
#end

// POV-Ray's has the shape and the scale of the textbook distribution exchanged, and so has this.
#macro Rand_Chi_Square(Freedom, Stream) Rand_Gamma(2, Freedom / 2, Stream) #end

#macro Rand_Student(Freedom, Stream)
  #local Normal_ = Rand_Gauss(0, 1, Stream);
  #local Chi_ = Rand_Chi_Square(Freedom, Stream);
  (Normal_ / sqrt(Chi_ / Freedom))
#end

#macro Rand_F_Dist(N, M, Stream)
  #local First_ = Rand_Chi_Square(M, Stream);
  #local Second_ = Rand_Chi_Square(N, Stream);
  (M * First_ / (N * Second_))
#end

#macro Rand_Triangle(Low, High, Mode, Stream)
  #local Share_ = rand(Stream) * (High - Low);
  #if (Share_ <= Mode - Low)
    #local Value_ = Low + sqrt(Share_ * (Mode - Low));
  #else
    #local Value_ = High - sqrt((High - Low - Share_) * (High - Mode));
  #end
  Value_
#end

#macro Rand_Erlang(Middle, Count, Stream)
  #local Sum_ = 0;
  #for (Draw_, 1, Count) #local Sum_ = Sum_ - ln(rand(Stream)); #end
  (Middle * Sum_)
#end

#macro Rand_Exp(Rate, Stream) (-ln(rand(Stream)) / Rate) #end
#macro Rand_Pareto(Shape, Stream) pow(rand(Stream), -1 / Shape) #end
#macro Rand_Weibull(Scale, Shape, Stream) (Scale * pow(-ln(rand(Stream)), 1 / Shape)) #end

#macro Rand_Lognormal(Middle, Deviation, Stream)
  #local Normal_ = Rand_Gauss(Middle, Deviation, Stream);
  exp(Normal_)
#end

// A parameter from 0 to 1, as likely as the spline's y there.
#macro Rand_Spline(Spline, Stream)
  #local Found_ = false;
  #while (!Found_)
    #local Value_ = rand(Stream);
    #local Found_ = (rand(Stream) <= Spline(Value_).y);
  #end
  Value_
#end

#macro Rand_Bernoulli(Chance, Stream) (rand(Stream) <= Chance) #end
#macro Prob(Chance, Stream) Rand_Bernoulli(Chance, Stream) #end
#macro Rand_Geo(Chance, Stream) floor(ln(rand(Stream)) / ln(1 - Chance)) #end

#macro Rand_Binomial(Trials, Chance, Stream)
  #local Count_ = 0;
  #for (Trial_, 1, Trials) #local Count_ = Count_ + (rand(Stream) <= Chance); #end
  Count_
#end

// One more than the textbook distribution, as POV-Ray's is.
#macro Rand_Poisson(Middle, Stream)
  #local Count_ = 1;
  #local Product_ = rand(Stream);
  #while (Product_ > exp(-Middle))
    #local Count_ = Count_ + 1;
    #local Product_ = Product_ * rand(Stream);
  #end
  Count_
#end

#version Built_In_Rand;
#end
