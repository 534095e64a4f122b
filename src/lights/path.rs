//! The constants that shape a path. Both back ends read them from here, so that they sample alike.

/// What a pair of Sobol numbers decides. Those of a vertex are drawn anew for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Pixel,
    Band,
    Bounce,
    /// Which source, and which emitter.
    Picks,
    OnSource,
    OnEmitter,
    Medium,
    /// These lie beyond the numbers of all vertices' other decisions, so that they shift none of those.
    Ambient = 1 << 20,
    Ground = 2 << 20,
    Photon = 3 << 20,
}

impl Decision {
    pub const COUNT: u32 = Self::Medium as u32 + 1;
}

/// At a vertex that the camera sees, up to so many sources each get a shadow ray. Otherwise one is picked.
pub const FEW_SOURCES: u32 = 4;

/// Russian roulette starts at this level.
pub const FIRST_ROULETTE_LEVEL: u32 = 2;

/// The throughput that a weak path is raised to if it survives. Raising it to 1 makes fireflies that cost more than it
/// saves.
pub const ROULETTE_THROUGHPUT: f64 = 1.0 / 3.0;

/// After so many rays, even a path that has lost nothing may end.
pub const LONG_PATH: u32 = 32;

/// Dispersion gives a path one of so many parts of the spectrum.
pub const SPECTRAL_BANDS: u32 = 64;

/// The steps through a medium with a density.
pub const MEDIUM_STEPS: u32 = 32;

/// An eye ray scatters at least this often, so that beams in thin air are not all grain.
pub const LEAST_SCATTER_PROBABILITY: f64 = 0.3;

/// The most steps of a random walk below a surface.
pub const SUBSURFACE_STEPS: u32 = 12;

/// The shadow rays of a sample that goes through the ground.
pub const GROUND_RAYS: u32 = 8;

/// The ground darkens only what is farther by this factor, and so not a floor of the scene's own at its height.
pub const GROUND_CLEARANCE: f64 = 1.0001;

/// POV-Ray averages its subsurface samples over the rays that meet the object. Below an endless surface half of them
/// never do, so its pictures are twice as bright there. Classic pictures follow that.
pub const ENDLESS_SUBSURFACE_GAIN: f64 = 2.0;
