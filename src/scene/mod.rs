//! The language-neutral scene model, in f64.
//!
//! A front end builds a [`Scene`], whose objects form a tree. [`World`] flattens that tree and
//! answers rays. Where the languages differ, the scene names a rule; nothing asks for the language.

mod atmosphere;
pub mod blend;
mod camera;
pub mod colour;
mod confine;
pub mod extent;
mod eye;
mod finish;
mod flatten;
pub mod formula;
mod indirect;
mod interior;
mod light;
pub mod luminaires;
mod mesh_camera;
pub mod normal;
mod object;
mod overlay;
pub mod pattern;
pub mod photons;
pub mod pigment;
pub mod probe;
mod rules;
mod settings;
mod shader;
pub mod solid;
mod surroundings;
pub mod tessellate;
mod texture;
mod transport;
pub mod warp;
mod window;
mod world;

pub use atmosphere::*;
pub use blend::BlendMap;
pub use camera::*;
pub use colour::Rgbft;
pub use eye::*;
pub use finish::*;
pub use indirect::*;
pub use interior::*;
pub use light::*;
pub use normal::Normal;
pub use object::*;
pub use overlay::Overlay;
pub use pattern::Pattern;
pub use pigment::Pigment;
pub use probe::{NoiseSettings, Probe};
pub use rules::*;
pub use settings::*;
pub use shader::*;
pub use solid::Solid;
pub use surroundings::{Insides, Surroundings};
pub use texture::*;
pub use transport::Transport;
pub use window::Window;
pub use world::*;

/// A point this near a surface or a cell boundary is on it, whatever rounding says.
pub const TIE_DISTANCE: f64 = 1e-10;

/// Everything that one picture shows.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub camera: Camera,
    pub objects: Vec<Object>,
    /// The lights that are not part of an object.
    pub lights: Vec<Light>,
    pub atmosphere: Atmosphere,
    pub indirect: Indirect,
    pub rules: Rules,
    pub settings: Settings,
}
