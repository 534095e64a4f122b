//! What a scene needs of the shaders, as a set of typed switches and constants.

use std::collections::{BTreeMap, BTreeSet};

use super::codegen::Structures;
use super::record::snake_case;

/// Declares an enum whose members have a name in WGSL: a prefix, and then the member's own in capitals.
macro_rules! wgsl_names {
    ($(#[$doc:meta])* enum $name:ident as $prefix:literal { $($member:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $name { $($member,)* }

        impl $name {
            #[allow(dead_code, reason = "only tests list the constants")]
            pub const ALL: &[Self] = &[$(Self::$member),*];

            pub fn wgsl_name(self) -> String {
                let member = match self { $(Self::$member => stringify!($member),)* };
                format!("{}{}", $prefix, snake_case(member).to_uppercase())
            }
        }
    };
}

wgsl_names! {
    /// A part of the shaders that a kernel has only if its scene uses it. `Feature::Fog` is `HAS_FOG` in WGSL.
    enum Feature as "HAS_" {
        // Shapes.
        BlobFrames,
        ConicPrisms,
        HighDegrees,
        Hypercomplex,
        LongCones,
        MeshNormals,
        MeshSolids,
        OneSidedMeshes,
        OpenCones,
        PinchedSuperellipsoids,
        SmoothHeights,
        Spindles,
        TaperedCones,

        // The world and its BVH.
        Checks,
        CoarseTrees,
        FineTrees,
        Floor,
        Gates,
        HiddenPrimitives,
        HitProbability,
        Prototypes,
        SecondFloor,
        ThinShapes,
        Ties,
        Transforms,
        UnboundedLists,
        UserBounds,

        // The camera.
        CurvedCamera,
        HostRays,
        Lens,

        // Patterns, pigments and normals.
        Averages,
        BlackHoleLattices,
        CrackleMetrics,
        CracklePeriods,
        FarPatterns,
        FractalExponents,
        GradientNoise,
        ImageFilters,
        InnerPigments,
        Magnets,
        NestedPigments,
        NoiseSeries,
        NoisyNormals,
        Normals,
        PenroseTilings,
        Pigments,
        SampledNormals,
        SlopeMaps,
        TurnedNormals,

        // Textures.
        BackTextures,
        Cutaways,
        JoinedLayers,
        Layers,
        Palettes,
        Queries,
        Restarts,
        TextureTransforms,
        TextureTrees,
        TraceQueries,
        UvMapping,

        // BSDFs.
        BackDiffuse,
        Blur,
        Brilliance,
        ChildRays,
        Emission,
        Films,
        Filters,
        FinishFresnel,
        UseAlpha,
        Fresnel,
        Gloss,
        Grain,
        Metallic,
        Phong,
        Reflection,
        ReflectionPower,
        Subsurface,
        Transparency,
        VariableReflection,

        // Interiors and media.
        Caustics,
        Densities,
        Dispersion,
        Interiors,
        InteriorFading,
        InteriorMedia,
        Media,
        Scattering,
        TogglingMedium,

        // The atmosphere.
        Air,
        Fog,
        FogTurbulence,
        GroundFog,
        Haze,
        Rainbows,
        SceneMedia,
        SkyAtDepthLimit,
        SkyFunction,
        SkyPigments,

        // Lights.
        AdaptiveAreas,
        AreaIllumination,
        AreaLights,
        AreaTrials,
        Beams,
        FullAreas,
        LightAttenuation,
        LightFading,
        LightFunctions,
        LightSets,
        ParallelLights,
        Portals,
        ShadowFloors,

        // Path tracing.
        AmbientLight,
        Emitters,
        EmitterSampling,
        EmitterTree,
        Ground,
        Highlights,
        IndirectOnly,
        MediaPhotons,
        Photons,
        SkylightMap,
        SkyMap,
        Sources,
        SourceTrees,

        // The driver.
        FixedOrder,
        LoopBudget,
        OrderedArithmetic,
        Packets,
        TaskQueue,
        Watchdog,
    }
}

wgsl_names! {
    /// A `u32` that a shader declares with a default, and that a scene may raise.
    enum Constant as "" {
        // The sizes of arrays.
        AreaCells,
        AreaPoints,
        BsdfCapacity,
        BvhNestedStack,
        BvhPrototypeStack,
        BvhWorldStack,
        MediaSpans,
        MemberCapacity,
        NormalDepth,
        PigmentDepth,
        PolynomialDegree,
        QueryCapacity,
        RayCapacity,
        VolumeHandleBits,
        VolumeStackCapacity,

        // For each use of patterns, a bit for each part of their code that it needs. These come last.
        DensityPigmentParts,
        InnerPigmentParts,
        LeafParts,
        NormalParts,
        SkyPigmentParts,
        SurfacePigmentParts,
        TextureMapParts,
    }
}

impl Constant {
    fn is_set_of_parts(self) -> bool {
        self >= Self::DensityPigmentParts
    }
}

/// What a scene needs of the shaders. Scenes with equal features share a kernel.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Features {
    switches: BTreeSet<Feature>,
    /// The paths of the tags in use; see [`super::record::Tag::path`].
    pub(super) tags: BTreeSet<&'static str>,
    pub(super) constants: BTreeMap<Constant, u32>,
    pub(super) generated: Vec<String>,
    /// The code of the scene's functions.
    pub structures: Structures,
    /// Turns every switch and tag on, for validating the whole library.
    pub(super) everything: bool,
}

impl Features {
    #[cfg(test)]
    pub fn everything() -> Self {
        Self { everything: true, ..Self::default() }
    }

    /// Turns the feature on if the condition holds, and passes the condition on.
    pub fn enable_if(&mut self, feature: Feature, condition: bool) -> bool {
        if condition {
            self.enable(feature);
        }
        condition
    }

    pub fn enable(&mut self, feature: Feature) {
        self.switches.insert(feature);
    }

    /// Turns the feature on or off.
    pub fn set(&mut self, feature: Feature, on: bool) {
        self.switches.remove(&feature);
        self.enable_if(feature, on);
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.switches.contains(&feature)
    }

    pub fn use_tag(&mut self, path: &'static str) {
        self.tags.insert(path);
    }

    /// Makes the constant at least `value`; or if it is a set of parts, adds those.
    pub fn raise(&mut self, constant: Constant, value: u32) {
        let known = self.constants.entry(constant).or_default();
        *known = if constant.is_set_of_parts() { value | *known } else { value.max(*known) };
    }

    /// The value that the constant has been raised to; 0 if the shader's default holds.
    pub fn constant(&self, constant: Constant) -> u32 {
        self.constants.get(&constant).copied().unwrap_or(0)
    }

    /// Adds the switches, tags and constants of `other`.
    pub fn include(&mut self, other: &Features) {
        self.switches.extend(&other.switches);
        self.tags.extend(&other.tags);
        other.constants.iter().for_each(|(&constant, &value)| self.raise(constant, value));
    }

    /// Adds WGSL. Its declarations replace earlier ones of the same names.
    pub fn generate(&mut self, source: String) {
        self.generated.push(source);
    }
}
