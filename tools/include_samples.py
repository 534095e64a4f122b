"""Sample calls of the macros in the built-in include files, for check_includes.py."""

# Scene text that the samples may use. Its names end in an underscore, so that no macro's own can clash with them.
PRELUDE = """
global_settings { assumed_gamma 1 }
#macro Print(Number_) #debug concat("\\n= ", str(Number_, 0, 9), "\\n") #end
#macro Show(Value_)
  #local Wide_ = Value_ + <0, 0, 0, 0, 0>;
  Print(Wide_.x) Print(Wide_.y) Print(Wide_.z) Print(Wide_.filter) Print(Wide_.transmit)
#end
#macro Spell(Text_) #for (Letter_, 1, strlen(Text_)) Print(asc(substr(Text_, Letter_, 1))) #end #end
#macro List(Array_) #for (Item_, 0, dimension_size(Array_, 1) - 1) Print(Array_[Item_]) #end #end
#macro Follow(Move_)
  #local Moved_ = function { transform { Move_ } }
  Show(Moved_(0, 0, 0)) Show(Moved_(1, 0, 0)) Show(Moved_(0, 1, 0)) Show(Moved_(0, 0, 1))
#end
#macro Scatter() (<rand(Dice_), rand(Dice_), rand(Dice_)> * 4 - 2) #end
#macro Aim(Shape_)
  #for (Ray_, 1, 100) #local Eye_ = 4 * vnormalize(Scatter()); Show(trace(Shape_, Eye_, Scatter() / 2 - Eye_)) #end
#end
#macro Shade(Shape_)
  #for (Ray_, 1, 30)
    #local Facing_ = x;
    #local Eye_ = Scatter() * <2, 0.1, 2> + y / 2;
    #local Met_ = trace(Shape_, Eye_, Scatter() / 8 - Eye_, Facing_);
    Show(Facing_)
  #end
#end
#macro Survey(Solid_) Aim(Solid_) #for (Try_, 1, 300) Print(inside(Solid_, Scatter())) #end #end
#declare U_ = <0.3, -1.2, 0.7>;
#declare V_ = <-0.9, 0.4, 1.1>;
#declare W_ = <0.2, 0.8, 0.5, 0.1, 0.6>;
#declare Numbers_ = array[7] { 4, 1, 7, 2, 9, 2.5, 3 }
#declare Block_ = box { <-0.2, 0.1, 0.4>, <1, 1.5, 0.9> rotate 20 }
#declare Path_ = spline { natural_spline 0, <0, 0, 0>, 0.5, <1, 1, 2>, 1, <3, 0, 1> }
#declare Field_ = function { sin(x * y) + z * z * x }
#declare Other_ = function { x * y * y - cos(z) }
"""

SAMPLES: dict[str, str] = {}


def add(template: str, names: str, *argument_lists: str) -> None:
    """Samples each of some macros by putting a call with each list of arguments into a template."""
    for name in names.split():
        SAMPLES[name] = " ".join(template.replace("CALL", f"{name}({arguments})") for arguments in argument_lists)


VALUE = "#declare Result_ = (CALL); Show(Result_) #undef Result_"
DRAWS = f"#for (Turn_, 1, 20) {VALUE} #end Print(rand(Dice_))"
FUNCTION = "#declare Made_ = CALL Show(Made_(0.3, 0.8, -0.5)) #undef Made_"
MOVE = "Follow(transform { CALL })"
SOLID = "Survey(object { CALL })"
ARRAY = "#declare Copy_ = Numbers_ CALL List(Copy_)"

add(VALUE, "CH2RGB", "-100", "20", "95", "170", "230", "400")
add(VALUE, "CRGB2H", "<0.6, 0.3, 0.5>, 0.6, 0.3", "<0.5, 0.5, 0.2>, 0.5, 0.3", "<0.5, 0.2, 0.5>, 0.5, 0.3")
add(VALUE, "CHSL2RGB CHSV2RGB", "<200, 0.3, 0.6, 0.1, 0.2>", "<-30, 0.9, 0.2>")
add(VALUE, "CRGB2HSL CRGB2HSV", "W_", "<0.9, 0.6, 0.7>", "<0.1, 0.2, 0.3>", "<0, 0, 0>", "<1, 1, 1>")
add(VALUE, "eval_pigment", "pigment { agate }, U_")
add("pigment { rgbf 1 } interior { CALL }", "I_Glass_Exp I_Glass_Sqr", "1.5")

add(VALUE, "even odd", "0", "3", "-2", "2.5")
add(VALUE, "clip clamp", "-3.3, 1, 3", "7.3, 1, 3", "3, 1, 3", "1.5, 1, 3")
add(VALUE, "Interpolate", *(f"0.7, -1, 2, 3, 10, {power}" for power in (-2, 0, 1, 2.5)))
add(VALUE, "Mean", "Numbers_")
add(f"#declare N = 7; {VALUE}", "Std_Dev", "Numbers_, 3")  # POV-Ray's own takes the count from a variable N.
add("CALL List(StatisticsArray)", "GetStats", "Numbers_")
add(
    "CALL #for (Row_, 0, 2) Print(HistogramArray[Row_][0]) Print(HistogramArray[Row_][1]) #end",
    "Histogram",
    "Numbers_, 3",
)
add(VALUE, "VSqr VZero VMin VMax VPerp_To_Vector", "U_", "V_", "<0, 0, 0>", "<1, 1, 2>", "<2, 1, 1>", "<1, 2, 1>")
add(VALUE, "VPow VPow5D", "W_, 1.5")
add(VALUE, "VWith_Len", "U_, 3")
add(VALUE, "VEq VDist VCos_Angle VAngle VAngleD", "U_, V_", "x, x")
add(VALUE, "VPerp_To_Plane VPerp_Adjust VProject_Axis VProject_Plane", "U_, V_")
add(VALUE, "VRotation VRotationD", "U_, V_, x", "U_, V_, -x", "U_, V_, <0, 0, 0>")
add(VALUE, "VEq5D VDot5D", "W_, W_", "W_, W_ + <0, 0, 0, 0, 1>")
add(VALUE, "VZero5D VLength5D", "W_", "W_ * 0")
add(VALUE, "VNormalize5D", "W_")
add("CALL Show(__Gradient_Fn_Accuracy_)", "SetGradientAccuracy", "0.1")
add(FUNCTION, "fn_Gradient", "Field_")
add(FUNCTION, "fn_Gradient_Directional", "Field_, U_")
add(FUNCTION, "fn_Divergence", "Field_, Other_, Field_")
add(VALUE, "vGradient Gradient_Length", "Field_, U_")
add(VALUE, "Gradient_Directional", "Field_, U_, V_")
add(VALUE, "vCurl Divergence", "Field_, Other_, Field_, U_")

add(MOVE, "Matrix_Trans", "U_, V_, x, y")
add(MOVE, "Shear_Trans", "U_, V_, x")
add(MOVE, "Axial_Scale_Trans Axis_Rotate_Trans", "U_, 25")
add(MOVE, "Rotate_Around_Trans", "40 * U_, V_")
add(MOVE, "Reorient_Trans", "U_, V_", "U_, -U_", "U_, 2 * U_", "x, -x")
add(MOVE, "Point_At_Trans", "U_", "V_", "y", "-y")
add(MOVE, "Center_Trans", "Block_, x + z", "Block_, -2 * y")
add(MOVE, "Align_Trans", "Block_, x - z, U_", "Block_, -2 * y, V_")
add(MOVE, "Spline_Trans", "Path_, 0.3, y, 0.1, 0.5", "Path_, 0.7, U_, 0.2, 2")
add(VALUE, "vtransform vinv_transform", "U_, transform { rotate 30 scale V_ translate 1 }")

add(DRAWS, "SRand VRand VRand_On_Sphere VRand_In_Sphere", "Dice_")
add(DRAWS, "RRand Rand_Cauchy Rand_Normal Rand_Gauss Rand_Lognormal Rand_Beta", "1.5, 2, Dice_")
add(DRAWS, "Rand_F_Dist Rand_Erlang Rand_Weibull", "3, 4, Dice_")
add(DRAWS, "Rand_Gamma", "0.5, 2, Dice_", "1, 2, Dice_", "3, 2, Dice_")
add(DRAWS, "Rand_Chi_Square Rand_Student Rand_Exp Rand_Pareto Rand_Poisson", "3, Dice_")
add(DRAWS, "Rand_Bernoulli Prob Rand_Geo", "0.3, Dice_")
add(DRAWS, "Rand_Binomial", "5, 0.3, Dice_")
add(DRAWS, "Rand_Triangle", "1, 4, 2, Dice_")
add(DRAWS, "Rand_Spline", "Path_, Dice_")
add(DRAWS, "VRand_In_Box", "U_, V_, Dice_")
add(DRAWS, "VRand_In_Obj", "Block_, Dice_")

add(DRAWS, "Rand_Array_Item", "Numbers_, Dice_")
add(VALUE, "Sort_Compare", "Numbers_, 0, 1", "Numbers_, 1, 2")
add(ARRAY, "Resize_Array", "Copy_, 4")
add(ARRAY, "Reverse_Array Sort_Array", "Copy_")
add(ARRAY, "Sort_Swap_Data Sort_Partial_Array", "Copy_, 2, 5")

add("Spell(CALL)", "Str", "pi")
add("Spell(CALL)", "VStr", "U_")
add("Spell(CALL)", "VStr2D", "<1, 2>")
add("Spell(CALL)", "Vstr Vstr2D", "<1, 2>, 6, 2")
add("Spell(CALL)", "CRGBStr CRGBFTStr", "W_, 6, 2")

OUTPUTS = "#declare First_ = y; #declare Second_ = y;"
add(f"{OUTPUTS} {VALUE} Show(First_)", "Isect", "-z, z + x / 3 + y / 3, Block_, First_", "-z, -z, Block_, First_")
add(f"{OUTPUTS} {VALUE} Show(First_) Show(Second_)", "IsectN", "-z, z + x / 3 + y / 3, Block_, First_, Second_")
add(f"{OUTPUTS} CALL Show(First_) Show(Second_)", "Extents", "Block_, First_, Second_")
add(SOLID, "Center_Object", "Block_, x + y")
add(SOLID, "Align_Object", "Block_, x - y, U_")
add(SOLID, "Spheroid", "U_, V_")
add(SOLID, "Wedge", "50", "250")
add("Aim(union { CALL })", "Quad", "-x, y, x, U_")
add("Aim(union { CALL })", "Smooth_Quad", "-x, z, y, z, x, z, U_, z")
add(SOLID, "Connect_Spheres Round_Cone2_Union Round_Cone2_Merge", "U_, 0.9, V_, 0.4")
add(SOLID, "Round_Cone3_Union Round_Cone3_Merge", "U_, 0.9, V_, 0.4")
add(SOLID, "Round_Cone2 Round_Cone3", "U_, 0.3, V_, 0.8, yes")
add(SOLID, "Wire_Box_Union Wire_Box_Merge Round_Box_Union Round_Box_Merge", "<-1, -1, -1>, <1.2, 0.6, 1>, 0.3")
add(SOLID, "Wire_Box Round_Box", "U_, V_, 0.15, yes")
add(SOLID, "Round_Cylinder_Union Round_Cylinder_Merge", "U_, V_, 0.9, 0.3")
add(SOLID, "Round_Cylinder", "U_, V_, 0.9, 0.2, yes")
add(SOLID, "Round_Cone_Union Round_Cone_Merge", "U_, 1.1, V_, 0.6, 0.25")
add(SOLID, "Round_Cone", "U_, 0.5, V_, 1.2, 0.2, yes")
add(SOLID, "Supertorus", "1, 0.4, 0.5, 0.7, 1e-7, 3")
SAMPLES |= {name: f"Aim({name})" for name in ("Pyramid", "Square_X", "Square_Y", "Square_Z")}  # They have no inside.

add("Spell(CALL)", "Triangle_Str", "U_, V_, x")
add("Spell(CALL)", "Smooth_Triangle_Str", "U_, x, V_, y, x, z")
add("Show(CALL)", "Parse_String", '"U_ + 1"')
CUBE = "#declare Cube_ = array[2][1][2] { { { 0, 0.25 } }, { { 0.5, 1.2 } } }"
DENSITY = '#declare Read_ = function { pattern { density_file df3 "d.df3" } } Show(Read_(0.2, 0.5, 0.7)) #undef Read_'
add(f"{CUBE} CALL {DENSITY}", "ARRAYS_WriteDF3", *(f'Cube_, "d.df3", {bits}' for bits in (8, 16)))

add(SOLID, "Supercone", "U_, 1, 0.5, V_, 0.3, 0.8")
add(VALUE, "Text_Width Text_Space", '"timrom.ttf", "AV b", 2, 0.1', '"cyrvetic.ttf", "i", 1, 0')
LETTERS = "Aim(object { CALL })"
add(LETTERS, "Bevelled_Text", '"timrom.ttf", "MW", 4, 35, 0.02, 0.6, 0, no')
add(
    LETTERS,
    "Circle_Text",
    *(f'"timrom.ttf", "Ag xM", 1.2, 0.1, 0.7, 0.8, {way}' for way in ("no, 1, 90", "no, 2, 10", "yes, 3, 200")),
)
# A height field is probed for its normals too, both as an object and through its file.
SHADING = "#declare Made_ = object { CALL } Aim(Made_) Shade(Made_)"
for name, place in {
    "HF_Square": "-1, <1, -0.5, 1.5>",
    "HF_Sphere": "U_ / 4, 1, 0.2",
    "HF_Cylinder": "U_, V_, 0.8, 0.2",
    "HF_Torus": "1, 0.4, 0.1",
}.items():
    made = SHADING.replace("CALL", f'{name}(Field_, on, on, <9, 7>, off, "", {place})')
    written = SHADING.replace("CALL", '#include "field.inc"')
    SAMPLES[name] = f'{made} {name}(Field_, off, on, <8, 9>, on, "field.inc", {place}) {written}'

add(SOLID, "Segment_of_Torus", "1, 0.4, 100", "1, 0.4, -250", "1, 0.4, 400")
add(SOLID, "Segment_of_CylinderRing", "1.3, 0.5, 0.9, 200", "1.3, 0.5, 0.9, -70")
add(SOLID, "Segment_of_Object", "sphere { 0, 1 }, 100", "sphere { 0, 1 }, -200")
add(SOLID, "Column_N", "5, 0.8, 1.2", "6, 0.8, -1.2")
add(SOLID, "Column_N_AB", "5, U_, V_, 0.8")
add(SOLID, "Pyramid_N", "5, 1, 0.4, 1.2", "4, 1, 0, 1.2")
add(SOLID, "Pyramid_N_AB", "3, U_, 0.8, V_, 0.3")
add(SOLID, "Facetted_Sphere Facetted_Egg", "3, 5", "2, 8")
add(SOLID, "Facetted_Egg_Shape", "3, 5, 0.6, 1.7")
add(SOLID, "Egg_Shape", "0.6, 1.7")
add(SOLID, "Ring_Sphere", "1, 1.2, 0.1, 0.15, 3, 3", "1, 0.9, 0.1, 0.15, 4, 4")
add(SOLID, "Round_Pyramid_N_out Round_Pyramid_N_in", *(f"5, U_, 1, V_, 0.5, 0.15, {way}, 1" for way in (0, 1)))
add(SOLID, "Round_Cylinder_Tube", "U_, V_, 1, 0.2, 0, 0", "U_, V_, 1, 0.2, 1, 1")
add(SOLID, "Rounded_Tube", "1, 0.3, 0.15, 1.2, 1")
add(SOLID, "Rounded_Tube_AB", "U_, V_, 1, 0.3, 0.15, 0")
add(SOLID, "Round_Conic_Torus", "1, 0.3, 0.7, 0.2, 1", "1, 0.8, 0.5, 0.2, 0")
add(SOLID, "Round_Conic_Prism", "1, 0.4, 0.7, 0.9, 0.2, 1", "1, 0.8, 0.5, 0.9, 0.2, 0")
add(SOLID, "Half_Hollowed_Rounded_Cylinder1", "2.9, 0.9, 0.3, 2, 1")
add(SOLID, "Half_Hollowed_Rounded_Cylinder2", "2.9, 1, 0.4, 0.15, 2, 1")
add(SOLID, "Round_N_Tube_Polygon", "5, 0.2, 1, 0.3, 0, 1", "3, 0.2, 0.8, 0.3, 1, 0")

add(
    "Show(CALL / 1e9) Show(SolarPosition / 1e9) Show(radians(Az)) Show(radians(Al))",
    "SunPos",
    "2000, 6, 21, 12, 2, 0, 51.4667, 0",
    "2021, 2, 3, 8, 30, 15, -30, 20",
    "1975, 10, 30, 17, 5, -120, 37, -122",
)

# Whole scenes, whose pictures are compared.
SCENES: dict[str, str] = {}
STAGE = """
light_source { <2, 9, -9>, 1 } sphere { <0, 0, 4>, 2 pigment { rgb x } finish { reflection 0.8 } }
plane { y, -2 pigment { checker rgb 1 rgb 0.5 } } plane { -z, -9 pigment { rgb <0.2, 0.4, 1> } }
#declare Tag_ = box { <1, 2, 3>, <1.2, 2.3, 3.1> pigment { rgb y } finish { emission 0.5 } }
#declare Tint_ = texture { pigment { gradient x + y scale 0.3 color_map { [0 rgbt <1, 1, 0, 0.2>] [1 rgbt 1] } } }
"""
for name, arguments in {
    "Set_Camera_Location": "<1, 0.5, -3>",
    "Set_Camera_Look_At": "<0.3, -0.2, 1>",
    "Set_Camera_Sky": "<1, 2, 0>",
    "Set_Camera_Zoom": "1.7",
    "Set_Camera_Aspect_Ratio": "1.6",
    "Set_Camera_Aspect": "3, 4",
    "Set_Camera_Angle": "80",
    "Set_Camera": "<1, 0.5, -3>, <0, 0.2, 1>, 50",
    "Reset_Camera": "",
    "Update_Camera": "",
    "Screen_Object": "Tag_, <0.9, 0.2>, <0.1, 0.05>, yes, 0.8) Screen_Object(object { Tag_ translate -<1, 2, 3> }, "
    "<0.1, 0.6>, 0.1, no, 1.1",
    "Screen_Plane": "Tint_, 1.5, <0.11, 0.21>, <0.71, 0.91>",
}.items():
    SCENES[name] = f"{STAGE} Set_Camera_Location(<0.2, 0.1, -1>) {name}({arguments})"
# In a closed ball that glows, each bounce adds a known share of light.
for setting in range(11):
    SCENES[f"Rad_Settings({setting})"] = f"""
        global_settings {{ radiosity {{ Rad_Settings({setting}, off, off) count 2 }} }}
        sphere {{ 0, 1 hollow pigment {{ rgb <1, 0.5, 0.2> }} finish {{ diffuse 0.9 emission 0.1 }} }}"""

# Names that agree less closely: POV-Ray's own cut their parts a hair too long, or use other formulas.
LOOSE_TOLERANCES = {"shapes3.inc": 1e-3, "shapesq.inc": 1e-3, "sunpos.inc": 1e-3}
LOOSE_TOLERANCES |= dict.fromkeys(["Text_Width", "Text_Space", "Circle_Text", "Bevelled_Text", "Supercone"], 1e-3)
LOOSE_TOLERANCES |= dict.fromkeys(["HF_Square", "HF_Sphere", "HF_Cylinder", "HF_Torus"], 1e-3)
