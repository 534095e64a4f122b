//! How one layer of a texture answers light.

use glam::DVec3;

use crate::pattern::noise::Octaves;

/// The numbers as shading uses them: any albedo normalisation is already applied.
#[derive(Clone, Debug, PartialEq)]
pub struct Finish {
    pub ambient: DVec3,
    pub emission: DVec3,
    pub diffuse: f64,
    /// For light that arrives from behind.
    pub back_diffuse: f64,
    /// The power of the cosine in the diffuse term.
    pub brilliance: f64,
    /// The factor by which the diffuse amounts were raised, to make up for the light that `brilliance` loses.
    pub albedo_gain: f64,
    /// The size of the random grain taken from the diffuse term.
    pub crand: f64,
    pub phong: f64,
    pub phong_size: f64,
    pub specular: f64,
    /// The power of the half-vector cosine: one over the roughness.
    pub specular_size: f64,
    /// How far highlights take the pigment's colour.
    pub metallic: f64,
    /// How far Fresnel's law moves light from the diffuse term to the highlights.
    pub fresnel: f64,
    /// Whether highlights and reflection fade where the pigment is clear.
    pub use_alpha: bool,
    pub reflection: Reflection,
    /// Takes what is reflected away from what is transmitted.
    pub conserve_energy: bool,
    pub iridescence: Iridescence,
    pub subsurface: Option<Subsurface>,
    /// In a top layer, these replace the values of the object's interior.
    pub ior: Option<f64>,
    pub caustics: Option<f64>,
    pub refraction: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reflection {
    /// Head on.
    pub min: DVec3,
    /// At grazing angles.
    pub max: DVec3,
    pub falloff: f64,
    /// Blend by Fresnel's law rather than by `falloff`.
    pub fresnel: bool,
    pub metallic: f64,
    /// The power that the reflected colour is raised to.
    pub power: f64,
}

/// Interference in a thin film.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Iridescence {
    pub amount: f64,
    pub thickness: f64,
    pub turbulence: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Subsurface {
    /// The mean free path of each channel, in millimetres.
    pub translucency: DVec3,
    pub anisotropy: DVec3,
}

impl Default for Finish {
    fn default() -> Self {
        Self {
            ambient: DVec3::splat(0.1),
            emission: DVec3::ZERO,
            diffuse: 0.6,
            back_diffuse: 0.0,
            brilliance: 1.0,
            albedo_gain: 1.0,
            crand: 0.0,
            phong: 0.0,
            phong_size: 40.0,
            specular: 0.0,
            specular_size: 20.0,
            metallic: 0.0,
            fresnel: 0.0,
            use_alpha: false,
            reflection: Reflection::default(),
            conserve_energy: false,
            iridescence: Iridescence::default(),
            subsurface: None,
            ior: None,
            caustics: None,
            refraction: None,
        }
    }
}

impl Default for Reflection {
    fn default() -> Self {
        let (min, max) = (DVec3::ZERO, DVec3::ZERO);
        Self { min, max, falloff: 1.0, fresnel: false, metallic: 0.0, power: 1.0 }
    }
}

impl Finish {
    /// The factors on the pigment for the light that stands in for indirect light, and for true
    /// glow. Older scenes have no `emission`, and make things glow with a full or a lone `ambient`.
    pub fn ambient_and_emission(&self, ambient_light: DVec3) -> (DVec3, DVec3) {
        let ambient = self.ambient * ambient_light;
        match self.ambient.max_element() >= 1.0 || self.diffuse == 0.0 {
            true => (DVec3::ZERO, self.emission + ambient),
            false => (ambient, self.emission),
        }
    }

    /// The mean free path of each channel in the scene's units, if the diffuse light goes below the surface.
    pub fn free_path(&self, scale_mm: Option<f64>) -> Option<DVec3> {
        let free_path = self.subsurface?.translucency / scale_mm?;
        let longest = free_path.max_element();
        // No channel may be so short that its odds against the others vanish.
        (longest > 0.0 && longest.is_finite()).then(|| free_path.max(DVec3::splat(0.01 * longest)))
    }
}

impl Iridescence {
    /// Of the turbulence in the film's thickness.
    pub const OCTAVES: Octaves = Octaves { count: 5, lambda: 2.0, omega: 0.5 };
}

impl Reflection {
    pub fn is_black(&self) -> bool {
        self.min == DVec3::ZERO && self.max == DVec3::ZERO
    }
}
