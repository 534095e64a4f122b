//! The scene so far, its defaults, and the rules that depend on the version in force when it ends.

use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::camera::CameraDraft;
use super::growth::Growth;
use super::parser::Parser;
use super::quality::Quality;
use super::surroundings;
use super::texture::{PigmentDraft, Recent, TextureFiles};
use super::version::Version;
use crate::expr::{Function, Noise};
use crate::lang::Options;
use crate::pattern::noise::Generator;
use crate::picture::Transfer;
use crate::scene::{
    Finish, Layer, Normal, OpacityRule, Pigment, Rgbft, Scene, SkyBlend, Texture, WorkingSpace,
};
use crate::shape::{Font, Isosurface};

/// The length of the default camera's `right` before version 3.8, whatever the picture's shape.
const OLD_ASPECT: f64 = 1.33;

/// What statements have built.
pub struct SceneBuilder {
    pub scene: Scene,
    pub camera: Option<CameraDraft>,
    /// What `assumed_gamma` says the scene's numbers mean.
    pub gamma: Option<Transfer>,
    /// The generator that `global_settings` chose.
    pub noise_generator: Option<Generator>,
    /// Noise for functions, which follows the scene's generator even if that is chosen later.
    pub noise: Noise,
    pub mm_per_unit: f64,
    /// Whether `global_settings` asked for subsurface light.
    pub subsurface: bool,
    /// Whether the main file or the command line last stated version 3.8.
    is_3_8_scene: bool,
    /// Whether any finish reflects by Fresnel's law.
    pub fresnel: bool,
    pub quality: Quality,
    pub default_camera: Option<CameraDraft>,
    /// Whether `#default` gave a texture, which a change of version then leaves alone.
    pub default_texture_stated: bool,
    default_layer: Layer,
    /// The default layer alone.
    default_texture: Arc<Texture>,
    /// The size of the object being declared, and how far inside it the reader is.
    pub object_growth: (Growth, usize),
    pub recent_finishes: Recent<Finish>,
    pub recent_textures: Recent<Texture>,
    pub texture_files: TextureFiles,
    pub fonts: FxHashMap<PathBuf, Font>,
    /// The latest isosurface of each field.
    pub isosurfaces: FxHashMap<Function, Arc<Isosurface>>,
    /// The picture's width over its height.
    aspect: f64,
}

impl SceneBuilder {
    /// An empty stage.
    pub fn new(options: &Options) -> Self {
        let (width, height) = options.size.unwrap_or(Options::DEFAULT_SIZE);
        let mut builder = SceneBuilder {
            scene: Scene::default(),
            camera: None,
            gamma: None,
            noise_generator: None,
            noise: Noise::default(),
            mm_per_unit: 10.0,
            subsurface: false,
            fresnel: false,
            is_3_8_scene: false,
            quality: options.quality.map_or(Quality::FULL, Quality),
            default_camera: None,
            default_texture_stated: false,
            default_layer: Layer::default(),
            default_texture: Arc::default(),
            object_growth: Default::default(),
            recent_finishes: Recent::default(),
            recent_textures: Recent::default(),
            texture_files: TextureFiles::default(),
            isosurfaces: FxHashMap::default(),
            fonts: FxHashMap::default(),
            aspect: f64::from(width) / f64::from(height),
        };
        builder.scene.settings.alpha = options.alpha;
        builder.reset_default_layer(Version::V3_7);
        builder
    }

    /// Changes what new textures begin as.
    pub fn set_default_layer(&mut self, layer: Layer) {
        self.default_texture = Arc::new(Texture::Layers(vec![layer.clone()]));
        self.default_layer = layer;
    }

    /// Version 3.8 made the default pigment white and took away the default ambient light.
    fn reset_default_layer(&mut self, version: Version) {
        let (colour, mut finish) = match version >= Version::V3_8 {
            true => (Rgbft::WHITE, Finish { ambient: DVec3::ZERO, ..Finish::default() }),
            false => (Rgbft::BLACK, Finish::default()),
        };
        self.quality.lower_finish(&mut finish);
        self.set_default_layer(Layer {
            pigment: Pigment::Plain(colour),
            finish: Arc::new(finish),
            ..Layer::default()
        });
    }
}

impl Parser<'_> {
    /// The texture that a new one begins as.
    pub fn default_texture(&self) -> Arc<Texture> {
        self.builder.default_texture.clone()
    }

    /// The pigment that a new one begins as.
    pub fn default_pigment(&self) -> PigmentDraft {
        PigmentDraft::of(&self.builder.default_layer)
    }

    /// The normal that a new one begins as.
    pub fn default_normal(&self) -> Option<Normal> {
        self.builder.default_layer.normal.clone()
    }

    /// The finish that a new one begins as.
    pub fn default_finish(&self) -> Arc<Finish> {
        self.builder.default_layer.finish.clone()
    }

    /// The camera that a new one begins as.
    pub fn default_camera(&self) -> CameraDraft {
        self.builder.default_camera.clone().unwrap_or_else(|| self.standard_camera())
    }

    /// The camera of a scene that has none, whatever `#default` says.
    fn standard_camera(&self) -> CameraDraft {
        CameraDraft::new(if self.version >= Version::V3_8 {
            self.builder.aspect
        } else {
            OLD_ASPECT
        })
    }

    /// The generator of patterns that name none, as things stand.
    pub fn noise_generator(&self) -> Generator {
        let by_version = if self.version < Version::V3_5 {
            Generator::Clipped
        } else {
            Generator::RangeCorrected
        };
        self.builder.noise_generator.unwrap_or(by_version)
    }

    /// An sRGB channel in the working space, once that is known.
    pub fn working_from_srgb(&self, value: f64) -> Option<f64> {
        Some(self.builder.gamma?.encode(Transfer::Srgb.decode(value)))
    }

    /// Puts a version in force.
    pub fn adopt_version(&mut self, version: Version) {
        if !self.builder.default_texture_stated
            && (version >= Version::V3_8) != (self.version >= Version::V3_8)
        {
            self.builder.reset_default_layer(version);
        }
        (self.version, self.version_stated) = (version, true);
        if self.input.depth() == 0 {
            self.builder.is_3_8_scene = version >= Version::V3_8;
        }
        self.builder.noise.set_generator(self.noise_generator());
    }

    /// Whether the changes that 3.8 made for all versions apply. They hold for a 3.8 scene's older include files too.
    pub fn follows_3_8(&self) -> bool {
        self.builder.is_3_8_scene || self.version >= Version::V3_8
    }

    /// Whether gamma, the sky, filters and radiosity follow the rules from before version 3.7, as things stand.
    pub fn is_old_scene(&self) -> bool {
        !self.version_stated || self.version < Version::V3_7
    }

    /// The finished scene.
    pub fn into_scene(self) -> Scene {
        let (old, generator, default_camera) =
            (self.is_old_scene(), self.noise_generator(), self.standard_camera());
        let modern_files = self.follows_3_8();
        let SceneBuilder {
            mut scene,
            camera,
            gamma,
            mm_per_unit,
            subsurface,
            fresnel,
            quality,
            ..
        } = self.builder;
        scene.camera = camera.unwrap_or(default_camera).finish();
        surroundings::arrange(&mut scene, fresnel);
        scene.rules.noise.generator = generator;
        scene.settings.modern_files = modern_files;
        scene.indirect.subsurface_scale_mm = subsurface.then_some(mm_per_unit);
        scene.settings.working_space = match gamma {
            None if old => WorkingSpace::Unmanaged,
            None | Some(Transfer::Linear) => WorkingSpace::Gamma(1.0),
            Some(Transfer::Srgb) => WorkingSpace::Srgb,
            Some(Transfer::Video(scale)) => WorkingSpace::Video(scale),
            Some(Transfer::Power(power)) => WorkingSpace::Gamma(power),
        };
        quality.lower_scene(&mut scene);
        if old {
            scene.rules.opacity = OpacityRule::ByBrightness;
            scene.atmosphere.sky.blend = SkyBlend::ByChannel;
        } else if scene.indirect.diffuse.is_some() {
            scene.rules.ambient_light = DVec3::ZERO;
        }
        scene
    }
}
