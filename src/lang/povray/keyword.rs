//! The words of the language.
//!
//! A keyword is spelled as its variant is, in snake case. Those of POV-Ray 3.7 are reserved. Those that came later,
//! or went earlier, are *contextual*: they count as keywords only while the scene has not declared the name, so that a
//! scene with its own `tau` or `lemon` keeps working.

use std::fmt;

macro_rules! keywords {
    (reserved { $($reserved:ident)* } contextual { $($contextual:ident)* }) => {
        /// A word with a meaning of its own.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Keyword { $($reserved,)* $($contextual,)* }

        impl Keyword {
            /// The keywords that cannot be declared.
            pub const RESERVED: &[Keyword] = &[$(Keyword::$reserved),*];
            /// The keywords that a declaration hides.
            pub const CONTEXTUAL: &[Keyword] = &[$(Keyword::$contextual),*];
        }
    };
}

keywords! {
    reserved {
        AaLevel AaThreshold Abs Absorption Accuracy Acos Acosh Adaptive AdcBailout Agate AgateTurb Albedo All
        AllIntersections Altitude AlwaysSample Ambient AmbientLight Angle Aoi Aperture Append ArcAngle
        AreaIllumination AreaLight Array Asc Ascii Asin Asinh AssumedGamma Atan Atan2 Atanh Autostop Average BSpline
        Background BezierSpline BicubicPatch BitwiseAnd BitwiseOr BitwiseXor BlackHole Blob Blue BlurSamples Bmp
        Bokeh BoundedBy Box Boxed Bozo Break Brick BrickSize Brightness Brilliance BumpMap BumpSize Bumps Camera
        Case Caustics Ceil Cells Charset Checker Chr Circular ClippedBy Clock ClockOn Collect Color ColorMap
        Component Concat Cone Confidence ConicSweep ConserveEnergy ContainedBy Control0 Control1 Coords Cos Cosh
        Count Crackle Crand Cube Cubic CubicSpline CubicWave CutawayTextures Cylinder Cylindrical Datetime Debug
        Declare Default Defined Degrees Density DensityFile DensityMap Dents Deprecated Df3 Difference Diffuse
        DimensionSize Dimensions Direction Disc Dispersion DispersionSamples DistExp Distance Div DoubleIlluminate
        Eccentricity Else Elseif Emission End Error ErrorBound Evaluate Exp ExpandThresholds Exponent Exr Exterior
        Extinction FaceIndices Facets FadeColor FadeDistance FadePower Falloff FalloffAngle False Fclose FileExists
        Filter Finish Fisheye Flatness Flip Floor FocalPoint Fog FogAlt FogOffset FogType Fopen For Form Frequency
        Fresnel Function Gamma Gather Gif GlobalLights GlobalSettings Gradient Granite Gray GrayThreshold Green Hdr
        HeightField Hexagon HfGray16 Hierarchy Hollow Hypercomplex If Ifdef Iff Ifndef ImageMap ImagePattern
        Importance Include Inside InsideVector Int Interior InteriorTexture Internal Interpolate Intersection
        Intervals Inverse Ior Irid IridWavelength Isosurface Jitter Jpeg Julia JuliaFractal Lambda Lathe Leopard
        LightGroup LightSource LinearSpline LinearSweep Ln LoadFile Local Location Log LookAt LooksLike
        LowErrorFactor Macro Magnet MajorRadius Mandel MapType Marble Material MaterialMap Matrix Max MaxExtent
        MaxGradient MaxIntersections MaxIteration MaxSample MaxTrace MaxTraceLevel MaximumReuse Media
        MediaAttenuation MediaInteraction Merge Mesh Mesh2 MeshCamera Metallic Method Metric Min MinExtent
        MinimumReuse MmPerUnit Mod Mortar NaturalSpline NearestCount No NoBumpScale NoImage NoRadiosity NoReflection
        NoShadow NoiseGenerator Normal NormalIndices NormalMap NormalVectors Now NumberOfSides NumberOfTiles
        NumberOfWaves Object Octaves Off Offset Omega Omnimax On Once Onion Open Orient Orientation Orthographic
        Ovus Panoramic Parallel Parametric PassThrough Pattern Pavement Perspective Pgm Phase Phong PhongSize
        Photons Pi Pigment PigmentMap PigmentPattern Planar Plane Png PointAt Poly PolyWave Polygon Polynomial Pot
        Pow Ppm Precision Precompute Premultiplied PretraceEnd PretraceStart Prism Prod ProjectedThrough Pwr
        QuadraticSpline Quadric Quartic Quaternion QuickColor Quilted Radial Radians Radiosity Radius Rainbow
        RampWave Rand Range Ratio Read Reciprocal RecursionLimit Red Reflection ReflectionExponent Refraction Render
        Repeat Rgb Rgbf Rgbft Rgbt Right Ripples Rotate Roughness Samples SaveFile Scale ScallopWave Scattering Seed
        Select Shadowless Sin SineWave Sinh Sint16be Sint16le Sint32be Sint32le Sint8 Size Sky SkySphere Slice Slope
        SlopeMap Smooth SmoothTriangle Solid Sor Spacing Specular Sphere SphereSweep Spherical Spiral1 Spiral2
        Spline SplitUnion Spotlight Spotted Sqr Sqrt Square Srgb Srgbf Srgbft Srgbt Statistics Str Strcmp Strength
        Strlen Strlwr Strupr Sturm Substr Subsurface Sum Superellipsoid Switch Sys T Tan Tanh Target Text Texture
        TextureList TextureMap Tga Thickness Threshold Tiff Tightness Tile2 Tiles Tiling Tolerance Toroidal Torus
        Trace Transform Translate Translucency Transmit Triangle TriangleWave Triangular True Ttf TurbDepth
        Turbulence Type U USteps Uint16be Uint16le Uint8 UltraWideAngle Undef Union Up UseAlpha UseColor UseIndex
        Utf8 UvIndices UvMapping UvVectors V VSteps Val Variance VaxisRotate Vcross Vdot Version VertexVectors
        Vlength Vnormalize Vrotate Vstr Vturbulence Warning Warp WaterLevel Waves While Width Wood Wrinkles Write X
        Y Yes Z
    }
    contextual {
        Anisotropy Atmosphere AtmosphericAttenuation BlendGamma BlendMode Bt2020 Bt709 Cmap Dictionary Global Grey
        GreyThreshold Lemon Mixed NoCache Optional Polarity Potential Tau UserDefined Xyz
    }
}

impl Keyword {
    /// The keywords that may follow `#`.
    #[rustfmt::skip]
    pub const DIRECTIVES: &[Keyword] = {
        use Keyword::*;
        &[
            Declare, Local, End, If, Else, Elseif, Ifdef, Ifndef, While, For, Switch, Case, Range, Break, Macro,
            Undef, Include, Version, Default, Fopen, Fclose, Read, Write, Debug, Render, Statistics, Warning, Error,
        ]
    };

    /// Other spellings of reserved words.
    pub const SYNONYMS: &[(&str, Keyword)] = &[
        ("alpha", Keyword::Filter),
        ("colour", Keyword::Color),
        ("colour_map", Keyword::ColorMap),
        ("composite", Keyword::Union),
        ("fade_colour", Keyword::FadeColor),
        ("hf_gray_16", Keyword::HfGray16),
        ("hf_grey_16", Keyword::HfGray16),
        ("quick_colour", Keyword::QuickColor),
        ("use_colour", Keyword::UseColor),
    ];
}

impl fmt::Display for Keyword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, letter) in format!("{self:?}").char_indices() {
            let gap = if position > 0 && letter.is_ascii_uppercase() { "_" } else { "" };
            write!(f, "{gap}{}", letter.to_ascii_lowercase())?;
        }
        Ok(())
    }
}
