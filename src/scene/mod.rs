//! The language-neutral description of a scene, in f64. Nothing here traces a ray.
//!
//! A front end builds a [`Scene`], whose objects form a tree, and `world` compiles that for tracing. Where the
//! languages differ, the scene names a rule; nothing asks for the language.

mod atmosphere;
mod camera;
pub mod colour;
pub mod extent;
mod illumination;
mod indirect;
mod interior;
mod light;
pub mod material;
mod object;
mod overlay;
mod rules;
mod settings;

pub use atmosphere::*;
pub use camera::*;
pub use colour::{Rgbft, Seen};
pub use illumination::{BounceLimit, Ground, Illumination};
pub use indirect::*;
pub use interior::*;
pub use light::*;
pub use material::*;
pub use object::*;
pub use overlay::Overlay;
pub use rules::*;
pub use settings::*;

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
    pub illumination: Illumination,
    pub rules: Rules,
    pub settings: Settings,
}
