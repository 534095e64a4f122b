//! Lights for `shaders/scene/light.wgsl` and `shaders/whitted/area.wgsl`.

use glam::{DVec3, UVec2, Vec3};

use super::Packer;
use super::function::MODULATION;
use crate::gpu::wgsl::record::{Record, record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::scene::{Area, Beam, Flags, Light};

tags! {
    enum BeamKind {
        Everywhere,
        Spot,
        Cylinder,
    }
}

record! {
    struct LightRecord {
        position: Vec3,
        area: u32,
        colour: Vec3,
        shadow_floor: f32,
        axis: Vec3,
        point_at_distance: f32,
        beam: u32,
        /// Cosines, for a spotlight.
        radius: f32,
        falloff: f32,
        tightness: f32,
        fade_distance: f32,
        /// 0 for no fading.
        fade_power: f32,
        modulation: u32,
        parallel: bool,
        highlights: bool,
        media_interaction: bool,
        media_attenuation: bool,
        has_portal: bool,
        /// The flags that a primitive needs to reflect or refract this light's photons. All bits are set if no
        /// primitive may.
        photon_reflection: u32,
        photon_refraction: u32,
    }
}

record! {
    struct AreaRecord {
        counts: UVec2,
        /// For a light whose places are known beforehand: each one's column, row and weight.
        weights: u32,
        adaptive: u32,
        first_axis: Vec3,
        jitter: bool,
        second_axis: Vec3,
        circular: bool,
        orient: bool,
        illumination: bool,
        place_count: u32,
        trial_count: u32,
        /// See [`Light::shaft_extent`].
        extent: Vec3,
        has_shaft: bool,
    }
}

/// Where the lights went.
#[derive(Clone, Copy)]
pub struct PackedLights {
    pub first: u32,
}

impl PackedLights {
    pub fn address(self, index: u32) -> u32 {
        self.first + index * LightRecord::WORDS
    }
}

impl Packer {
    pub(super) fn lights(&mut self, lights: &[Light]) -> PackedLights {
        let records: Vec<_> = lights.iter().map(|light| self.light(light)).collect();
        PackedLights { first: self.heap.push_all(records) }
    }

    /// The number of lights, and then their addresses.
    pub(super) fn light_set(&mut self, lights: PackedLights, set: &[u32]) -> u32 {
        self.heap.push_lanes(
            [set.len() as u32].into_iter().chain(set.iter().map(|&index| lights.address(index))),
        )
    }

    fn light(&mut self, light: &Light) -> LightRecord {
        let (beam, radius, falloff, tightness) = match light.beam {
            Beam::Everywhere => (BeamKind::Everywhere, 0.0, 0.0, 0.0),
            Beam::Spot { cos_radius, cos_falloff, tightness } => {
                (BeamKind::Spot, cos_radius, cos_falloff, tightness)
            }
            Beam::Cylinder { radius, falloff, tightness } => {
                (BeamKind::Cylinder, radius, falloff, tightness)
            }
        };
        let features = &mut self.features;
        features.enable_if(Feature::Beams, beam != BeamKind::Everywhere);
        features.enable_if(Feature::ShadowFloors, light.shadow_floor != 0.0 || !light.highlights);
        features.enable_if(Feature::LightFunctions, light.modulation.is_some());
        let fades = features.enable_if(Feature::LightFading, light.fades());
        let needs = |way| light.photons.needs(way).map_or(u32::MAX, |flags| flags.bits());
        LightRecord {
            photon_reflection: needs(Flags::PHOTON_REFLECTION),
            photon_refraction: needs(Flags::PHOTON_REFRACTION),
            parallel: features.enable_if(Feature::ParallelLights, light.parallel),
            media_attenuation: features
                .enable_if(Feature::LightAttenuation, light.is_dimmed_by_air()),
            has_portal: features.enable_if(Feature::Portals, light.projected_through.is_some()),
            position: self.anchored(light.position),
            area: light.area.as_ref().map_or(0, |area| self.area(area, light.shaft_extent())),
            colour: light.colour.as_vec3(),
            shadow_floor: light.shadow_floor as f32,
            axis: light.axis().as_vec3(),
            point_at_distance: light.position.distance(light.point_at).max(1e-10) as f32,
            beam: self.tag(beam),
            radius: radius as f32,
            falloff: falloff as f32,
            tightness: tightness as f32,
            fade_distance: light.fade_distance as f32,
            fade_power: if fades { light.fade_power as f32 } else { 0.0 },
            modulation: light.modulation.as_ref().map_or(0, |function| {
                self.function_about(&MODULATION, function, self.world_origin().as_ref())
            }),
            highlights: light.highlights,
            media_interaction: light.media_interaction,
        }
    }

    fn area(&mut self, area: &Area, extent: Option<DVec3>) -> u32 {
        let [columns, rows] = area.counts;
        // How often the grid can be divided.
        let depth = (columns.max(rows).max(2) - 1).next_power_of_two().ilog2();
        let divided_to_the_end = || {
            let mut shares = vec![0.0; (columns * rows) as usize];
            add_corner_shares(&mut shares, columns, [0, columns - 1], [0, rows - 1], 0.25);
            let place = |(point, share): (u32, f32)| {
                ([point % columns, point / columns].map(f64::from), f64::from(share))
            };
            (0..).zip(shares).map(place).collect()
        };
        let places =
            area.fixed_places().or_else(|| (area.adaptive >= depth).then(divided_to_the_end));
        let mut weights = 0;
        self.features.enable(Feature::AreaLights);
        self.features.enable_if(Feature::AreaTrials, area.layout.trial_count() > 0);
        if let Some(places) = &places {
            self.features.enable(Feature::FullAreas);
            let entry = |&([column, row], weight): &([f64; 2], f64)| {
                [column, row, weight, 0.0].map(|number| (number as f32).to_bits())
            };
            weights = self.heap.extend(places.iter().map(entry));
        } else {
            self.features.enable(Feature::AdaptiveAreas);
            self.features.raise(Constant::AreaPoints, (columns * rows).next_multiple_of(32));
            self.features.raise(Constant::AreaCells, 3 * depth + 1);
        }
        self.heap.push(&AreaRecord {
            counts: area.counts.into(),
            weights,
            place_count: places.map_or(0, |places| places.len() as u32),
            trial_count: area.layout.trial_count() as u32,
            extent: extent.unwrap_or_default().as_vec3(),
            has_shaft: extent.is_some(),
            adaptive: area.adaptive,
            first_axis: area.axes[0].as_vec3(),
            jitter: area.jitter,
            second_axis: area.axes[1].as_vec3(),
            circular: area.is_squeezed(),
            orient: area.orient,
            illumination: self.features.enable_if(Feature::AreaIllumination, area.illumination),
        })
    }
}

/// Divides a cell to the end, and gives each corner of each last cell its weight.
fn add_corner_shares(
    shares: &mut [f32],
    width: u32,
    columns: [u32; 2],
    rows: [u32; 2],
    share: f32,
) {
    if columns[1] - columns[0] <= 1 && rows[1] - rows[0] <= 1 {
        for point in rows.into_iter().flat_map(|row| columns.map(|column| row * width + column)) {
            shares[point as usize] += share;
        }
        return;
    }
    for rows in Area::halves(rows[0], rows[1]) {
        for columns in Area::halves(columns[0], columns[1]) {
            add_corner_shares(shares, width, columns, rows, 0.25 * share);
        }
    }
}
