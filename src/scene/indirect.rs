//! The indirect light that a scene asks for.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Indirect {
    /// Diffuse light between surfaces: radiosity, final gathering or global illumination.
    pub diffuse: Option<DiffuseBounces>,
    /// Whether lights send caustics by way of objects with [`super::Flags::PHOTON_TARGET`].
    pub photons: bool,
    /// Whether those photons light media too.
    pub media_photons: bool,
    /// How many it asks for, if it says.
    pub photon_density: Option<PhotonDensity>,
    /// Replaces [`super::Rules::max_level`] for them.
    pub photon_max_level: Option<u32>,
    /// The rays of one gathering over the error that it tolerates, if the scene says how carefully to gather.
    pub gathering_quality: Option<f64>,
    /// Millimetres in a unit, if finishes scatter light below their surface.
    pub subsurface_scale_mm: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PhotonDensity {
    /// For the whole scene.
    Count(f64),
    /// The distance between photons at their targets.
    Spacing(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DiffuseBounces {
    pub count: u32,
    /// Multiplies the gathered light at each bounce.
    pub brightness: f64,
    /// How far the gathered light is turned to grey.
    pub greying: f64,
    /// The brightest that one ray may be.
    pub max_sample: Option<f64>,
    /// Gather about the perturbed normal.
    pub use_normal: bool,
    /// Whether gathered light is weighted by the cosine to the power of a finish's `brilliance`.
    pub use_brilliance: bool,
    /// Whether gathering rays see fog and media.
    pub use_media: bool,
}

impl Default for DiffuseBounces {
    fn default() -> Self {
        Self {
            count: 2,
            brightness: 1.0,
            greying: 0.0,
            max_sample: None,
            use_normal: false,
            use_brilliance: false,
            use_media: false,
        }
    }
}
