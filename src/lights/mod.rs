//! Light sampling (next-event estimation), the sky and photon maps, as far as both back ends share them.
//! Twin: `shaders/lights`.

mod ground;
mod luminaires;
pub mod path;
pub mod photons;
mod proxy;
mod sky;
mod sky_map;
pub mod survey;
mod transport;
mod tree;

pub use ground::Skylight;
pub use luminaires::{Emitter, LightSampleContext, Luminaires};
pub use proxy::{Proxy, ProxyKind};
pub use sky::{SkyRay, sky_colour};
pub use sky_map::SkyMap;
pub use transport::Transport;
pub use tree::{Cluster, LightTree};
