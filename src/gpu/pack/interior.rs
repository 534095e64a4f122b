//! Interiors and their media, for `shaders/scene/interior.wgsl` and `shaders/shading/media.wgsl`.

use glam::{DAffine3, DVec3, Vec3};

use super::Packer;
use super::pattern::far::split;
use crate::gpu::wgsl::record::{constants, record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::scene::{Interior, Medium, MediumMethod, Phase, Scene};
use crate::world::{Volume, World};

tags! { for MediumMethod { Random, Even, Adaptive } }

tags! {
    enum PhaseKind {
        Isotropic,
        MieHazy,
        MieMurky,
        Rayleigh,
        HenyeyGreenstein,
    }
}

record! {
    struct VolumeRecord {
        interior: u32,
        /// From the shaders' world to the frame of the media.
        transform: u32,
    }
}

record! {
    struct InteriorRecord {
        ior: f32,
        refraction: f32,
        dispersion: f32,
        dispersion_samples: u32,
        fade_colour: Vec3,
        fade_distance: f32,
        fade_power: f32,
        exponential_fade: bool,
        caustics: f32,
        media: u32,
        medium_count: u32,
        /// That of the first medium with the most intervals.
        sampling: u32,
        scatters: bool,
        /// Whether any medium has a density.
        varies: bool,
    }
}

record! {
    struct MediumRecord {
        sigma_t: Vec3,
        densities: u32,
        emission: Vec3,
        density_count: u32,
        scattering: Vec3,
        phase: u32,
        eccentricity: f32,
    }
}

record! {
    struct SamplingRecord {
        method: u32,
        intervals: u32,
        samples: u32,
        ratio: f32,
        jitter: f32,
        refine_levels: u32,
        refine_threshold: f32,
        unbiased: bool,
    }
}

/// How shaders know the volumes: by twice their place in a list, plus one if they are not hollow.
/// The air's place is 0, and that of the scene's own media is 1.
#[derive(Clone, Copy, Debug)]
pub struct PackedVolumes {
    pub list: u32,
    /// False if rays need not know what they are in.
    is_complete: bool,
}

constants! { SCENE_MEDIA_VOLUME = 2 }

impl PackedVolumes {
    pub fn handle(self, world: &World, index: u32) -> Option<u32> {
        self.is_complete.then(|| 2 * (index + 2) + u32::from(!world.volumes[index as usize].hollow))
    }
}

impl Packer {
    pub(super) fn volumes(&mut self, scene: &Scene, world: &World) -> PackedVolumes {
        // Photons tell their targets apart by volume.
        let is_complete = scene.atmosphere.fills_space()
            || scene.indirect.photons
            || world.volumes.iter().any(|volume| volume.interior.is_some());
        let air = VolumeRecord { interior: self.interior(Interior::air()), transform: 0 };
        let mut records = vec![air, self.scene_media(&scene.atmosphere.media)];
        if self.features.enable_if(Feature::Interiors, is_complete) {
            records.extend(world.volumes.iter().map(|volume| self.volume(volume)));
            let (bits, capacity) = match 2 * records.len() {
                ..=0x100 => (8, 12),
                0x101..=0x1_0000 => (16, 6),
                _ => (32, 4),
            };
            self.features.raise(Constant::VolumeHandleBits, bits);
            self.features.raise(Constant::VolumeStackCapacity, capacity);
        }
        PackedVolumes { list: self.heap.push_all(records), is_complete }
    }

    fn volume(&mut self, volume: &Volume) -> VolumeRecord {
        let interior = volume.interior();
        let has_media = self.features.enable_if(Feature::InteriorMedia, !interior.media.is_empty());
        let (transform, origin) = match has_media {
            true => split(&volume.interior_from_world.matrix(), self.anchor),
            false => Default::default(),
        };
        let pack = |packer: &mut Self| {
            packer.once_for_origin(interior, |packer| packer.interior(interior))
        };
        VolumeRecord {
            interior: self.with_origin(origin, pack),
            transform: self.transform(&transform),
        }
    }

    fn interior(&mut self, interior: &Interior) -> u32 {
        self.features.enable_if(Feature::Dispersion, interior.dispersion != 1.0);
        self.features.enable_if(Feature::InteriorFading, interior.fade_distance != 0.0);
        self.features.enable_if(Feature::Caustics, interior.caustics != 0.0);
        let record = InteriorRecord {
            ior: interior.ior as f32,
            refraction: interior.refraction as f32,
            dispersion: interior.dispersion as f32,
            dispersion_samples: interior.dispersion_samples,
            fade_colour: interior.fade_colour.as_vec3(),
            fade_distance: interior.fade_distance as f32,
            fade_power: interior.fade_power as f32,
            exponential_fade: interior.fade_power >= Interior::EXPONENTIAL_FADE,
            caustics: interior.caustics as f32,
            ..self.media(&interior.media)
        };
        self.heap.intern(&record)
    }

    /// The scene's own media, as a volume.
    fn scene_media(&mut self, media: &[Medium]) -> VolumeRecord {
        let (transform, origin) = split(&DAffine3::IDENTITY, self.anchor);
        let record = self.with_origin(origin, |packer| packer.media(media));
        VolumeRecord { interior: self.heap.push(&record), transform: self.transform(&transform) }
    }

    /// An interior with nothing but these media.
    fn media(&mut self, media: &[Medium]) -> InteriorRecord {
        let Some(sampling) = Medium::sampling_of(media) else { return InteriorRecord::default() };
        self.features.enable(Feature::Media);
        self.features.raise(Constant::MediaSpans, sampling.refine_levels.max(1));
        let records: Vec<_> = media.iter().map(|medium| self.medium(medium)).collect();
        let sampling = SamplingRecord {
            method: self.tag(sampling.method),
            intervals: sampling.intervals.max(1),
            samples: sampling.samples.max(1),
            ratio: sampling.ratio as f32,
            jitter: sampling.jitter as f32,
            refine_levels: sampling.refine_levels,
            refine_threshold: sampling.refine_threshold as f32,
            unbiased: sampling.unbiased,
        };
        InteriorRecord {
            media: self.heap.push_all(records),
            medium_count: media.len() as u32,
            sampling: self.heap.intern(&sampling),
            scatters: self
                .features
                .enable_if(Feature::Scattering, media.iter().any(|m| m.scattering != DVec3::ZERO)),
            varies: self
                .features
                .enable_if(Feature::Densities, media.iter().any(|m| !m.densities.is_empty())),
            ..InteriorRecord::default()
        }
    }

    fn medium(&mut self, medium: &Medium) -> MediumRecord {
        let (phase, eccentricity) = match medium.phase {
            Phase::Isotropic => (PhaseKind::Isotropic, 0.0),
            Phase::MieHazy => (PhaseKind::MieHazy, 0.0),
            Phase::MieMurky => (PhaseKind::MieMurky, 0.0),
            Phase::Rayleigh => (PhaseKind::Rayleigh, 0.0),
            Phase::HenyeyGreenstein(eccentricity) => {
                (PhaseKind::HenyeyGreenstein, eccentricity as f32)
            }
        };
        let densities: Vec<_> =
            medium.densities.iter().map(|density| self.density_pigment(density)).collect();
        MediumRecord {
            sigma_t: (medium.absorption + medium.extinction * medium.scattering).as_vec3(),
            density_count: densities.len() as u32,
            densities: self.heap.push_lanes(densities),
            emission: medium.emission.as_vec3(),
            scattering: medium.scattering.as_vec3(),
            phase: self.tag(phase),
            eccentricity,
        }
    }
}
