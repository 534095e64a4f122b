//! Materials: textures, and the pigments, normals, finishes, patterns and shaders that they are made of.

pub mod blend;
mod finish;
pub mod formula;
pub mod lookup;
pub mod normal;
pub mod pattern;
pub mod pigment;
mod shader;
mod texture;
pub mod warp;

pub use blend::BlendMap;
pub use finish::*;
pub use lookup::{NoiseSettings, TextureLookup};
pub use normal::Normal;
pub use pattern::Pattern;
pub use pigment::Pigment;
pub use shader::*;
pub use texture::*;
