//! Light sources.

use glam::{DAffine3, DVec2, DVec3};

use super::{Flags, Object};
use crate::expr::Function;
use crate::math::{Ray, ease_between, power};

#[derive(Clone, Debug)]
pub struct Light {
    pub position: DVec3,
    pub colour: DVec3,
    /// Multiplies `colour`. It gets the lit point and the unit direction from there to the light,
    /// both in the world, and gives red, green and blue.
    pub modulation: Option<Function>,
    /// Fixes the axis of a beam or of parallel rays.
    pub point_at: DVec3,
    pub beam: Beam,
    /// All rays run along the axis, from the plane through `position`.
    pub parallel: bool,
    /// If `fade_power` is positive, the light is multiplied by `2 / (1 + (distance / fade_distance) ^ fade_power)`; or
    /// with no `fade_distance` and `inverse_fading`, by `1 / distance ^ fade_power`.
    pub fade_distance: f64,
    pub fade_power: f64,
    pub inverse_fading: bool,
    pub area: Option<Area>,
    /// The fraction of the light that arrives whatever is in the way; at 1 no shadow ray is sent.
    pub shadow_floor: f64,
    pub highlights: bool,
    /// Whether it lights media.
    pub media_interaction: bool,
    /// Whether fog and the scene's own media dim it.
    pub media_attenuation: bool,
    /// An invisible object that its rays must pass through.
    pub projected_through: Option<Object>,
    pub photons: LightPhotons,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beam {
    Everywhere,
    /// A cone, at full strength within the first half angle and dark beyond the second.
    Spot {
        cos_radius: f64,
        cos_falloff: f64,
        tightness: f64,
    },
    /// Likewise a cylinder, with lengths for angles. It should also be `parallel`.
    Cylinder {
        radius: f64,
        falloff: f64,
        tightness: f64,
    },
}

/// A grid of points that softens the shadow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    /// The full edges.
    pub axes: [DVec3; 2],
    pub counts: [u32; 2],
    pub layout: AreaLayout,
    /// How often the grid is always divided; after that only where its corners differ.
    pub adaptive: u32,
    pub jitter: bool,
    pub circular: bool,
    /// Turns the disc towards each lit point.
    pub orient: bool,
    /// Spreads the illumination over the grid too, not only the shadow.
    pub illumination: bool,
}

/// Which places of an area light are sampled, and how they are weighed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AreaLayout {
    /// The grid is quartered again and again, and each last cell is the mean of its corners.
    Divided,
    /// Each cell of the grid is the mean of its corners.
    Cells,
    /// Nineteen places on a disc. If the first seven are all lit or all dark, they stand for the rest.
    Rosette,
}

impl AreaLayout {
    /// How many places are tried before the rest; 0 if all are always taken.
    pub fn trial_count(self) -> usize {
        if self == Self::Rosette { 7 } else { 0 }
    }
}

/// What a light says about its photons; `None` leaves it to the target.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LightPhotons {
    pub reflection: Option<bool>,
    pub refraction: Option<bool>,
    pub from_area: bool,
}

impl LightPhotons {
    /// The flags that an object needs to send photons on in this `way`, which is the flag for
    /// reflection or for refraction. None if the light forbids it.
    pub fn needs(&self, way: Flags) -> Option<Flags> {
        match if way == Flags::PHOTON_REFLECTION { self.reflection } else { self.refraction } {
            Some(allowed) => allowed.then_some(Flags::empty()),
            None => Some(way),
        }
    }
}

impl Light {
    pub fn point(position: DVec3, colour: DVec3) -> Self {
        Self {
            position,
            colour,
            modulation: None,
            point_at: DVec3::Z,
            beam: Beam::Everywhere,
            parallel: false,
            fade_distance: 0.0,
            fade_power: 0.0,
            inverse_fading: false,
            area: None,
            shadow_floor: 0.0,
            highlights: true,
            media_interaction: true,
            media_attenuation: false,
            projected_through: None,
            photons: LightPhotons::default(),
        }
    }

    /// Moves positions and axes, but no radius, angle or fade distance.
    pub fn transform(&mut self, transform: &DAffine3) {
        self.position = transform.transform_point3(self.position);
        self.point_at = transform.transform_point3(self.point_at);
        if let Some(area) = &mut self.area {
            area.axes = area.axes.map(|axis| transform.transform_vector3(axis));
        }
        if let Some(object) = &mut self.projected_through {
            object.transform(transform);
        }
    }

    /// Whether it grows dimmer with distance.
    pub fn fades(&self) -> bool {
        self.fade_power > 0.0 && (self.fade_distance > 0.0 || self.inverse_fading)
    }

    /// Whether fog and the scene's media dim its shadow rays.
    pub fn is_dimmed_by_air(&self) -> bool {
        self.media_attenuation && self.media_interaction
    }

    /// Half the size of a box round the ends of its shadow rays, if it is an area light that only surfaces can dim.
    pub fn shaft_extent(&self) -> Option<DVec3> {
        let is_plain =
            !self.parallel && self.projected_through.is_none() && !self.is_dimmed_by_air();
        let area = self.area.as_ref().filter(|_| is_plain)?;
        let [s, t] = area.counts.map(|count| match area.jitter {
            true => 0.5 + Area::NUDGE + 0.5 / f64::from(count.max(2) - 1),
            false => 0.5 + Area::NUDGE,
        });
        Some(match area.orient {
            true => DVec3::splat((s * s + t * t).sqrt() * area.axes[0].length()),
            false => s * area.axes[0].abs() + t * area.axes[1].abs(),
        })
    }

    /// The way that the light shines.
    pub fn axis(&self) -> DVec3 {
        (self.point_at - self.position).normalize_or(DVec3::Z)
    }

    /// The unit direction and the distance from `point` to the place `offset` from the centre.
    #[inline]
    pub fn way_from(&self, point: DVec3, offset: DVec3) -> (DVec3, f64) {
        let to_light = self.position + offset - point;
        if self.parallel {
            let direction = (self.position + offset - self.point_at).normalize_or(DVec3::NEG_Z);
            (direction, to_light.dot(direction))
        } else {
            match to_light.length() {
                distance if distance.is_normal() => (to_light / distance, distance),
                distance => {
                    // A branch, unlike a selection, does not keep the shadow ray waiting.
                    std::hint::cold_path();
                    (DVec3::Y, distance)
                }
            }
        }
    }

    /// The colour that reaches `point` by the given way if nothing is in between.
    #[inline]
    pub fn arriving(&self, point: DVec3, direction: DVec3, distance: f64) -> DVec3 {
        let mut colour = self.colour * self.beam_strength(point, direction, distance);
        if self.fades() {
            colour *= match self.fade_distance > 0.0 {
                true => 2.0 / (1.0 + power(distance.abs() / self.fade_distance, self.fade_power)),
                false => 1.0 / power(distance.abs(), self.fade_power).max(1e-30),
            };
        }
        if let Some(modulation) = &self.modulation {
            colour *= DVec3::from(
                modulation.values([point.to_array(), direction.to_array()].as_flattened()),
            );
        }
        colour
    }

    /// The part of the ray, up to `distance`, that lies in the beam, as (enter, leave).
    pub fn reach(&self, ray: &Ray, distance: f64) -> Option<(f64, f64)> {
        let (axis, offset) = (self.axis(), ray.origin - self.position);
        // The beam is where |p|² − widening × (p · axis)² is below radius², in front of the light.
        let (widening, radius) = match self.beam {
            Beam::Spot { cos_falloff, .. } if cos_falloff > 0.0 && !self.parallel => {
                (cos_falloff.powi(-2), 0.0)
            }
            Beam::Cylinder { falloff, .. } => (1.0, falloff),
            _ => return Some((0.0, distance)),
        };
        let (height, climb) = (offset.dot(axis), ray.direction.dot(axis));
        let a = 1.0 - widening * climb * climb;
        let b = offset.dot(ray.direction) - widening * height * climb;
        let c = offset.length_squared() - widening * height * height - radius * radius;
        let root = (b * b - a * c).sqrt();
        let mut cuts = [0.0, distance, (-b - root) / a, (-b + root) / a, -height / climb]
            .map(|t| t.max(0.0).min(distance));
        cuts.sort_by(f64::total_cmp);
        let in_beam = |t: f64| (a * t + 2.0 * b) * t + c < 0.0 && height + t * climb > 0.0;
        let mut parts =
            cuts.windows(2).filter(|part| part[1] > part[0] && in_beam(0.5 * (part[0] + part[1])));
        let first = parts.next()?;
        Some((first[0], parts.next_back().unwrap_or(first)[1]))
    }

    fn beam_strength(&self, point: DVec3, direction: DVec3, distance: f64) -> f64 {
        match self.beam {
            Beam::Everywhere => 1.0,
            _ if distance <= 0.0 => 0.0,
            Beam::Spot { cos_radius, cos_falloff, tightness } => {
                let cosine = -direction.dot(self.axis());
                match cosine {
                    ..=0.0 => 0.0,
                    _ if cos_radius <= 0.0 => cosine.powf(tightness),
                    _ => cosine.powf(tightness) * ease_between(cos_falloff, cos_radius, cosine),
                }
            }
            Beam::Cylinder { radius, falloff, tightness } => {
                let off_axis = (point - self.position).reject_from_normalized(self.axis()).length();
                let edge =
                    if radius > 0.0 { ease_between(-falloff, -radius, -off_axis) } else { 1.0 };
                if off_axis < falloff {
                    (1.0 - off_axis / falloff).powf(tightness) * edge
                } else {
                    0.0
                }
            }
        }
    }
}

impl Area {
    /// Moves a squeezed grid, in lengths of its edges, so that its middle does not divide zero by zero.
    const NUDGE: f64 = 0.001;

    /// The grid indices and weights of the places to sample, unless division decides them.
    pub fn fixed_places(&self) -> Option<Vec<([f64; 2], f64)>> {
        let [last_column, last_row] = self.counts.map(|count| f64::from(count - 1));
        match self.layout {
            AreaLayout::Divided => None,
            AreaLayout::Cells => {
                let side = |count: u32| {
                    let weight = move |i| if i == 0 || i == count - 1 { 0.5 } else { 1.0 };
                    (0..count).map(move |i| (f64::from(i), weight(i) / f64::from(count - 1)))
                };
                let row = |(j, weight): (f64, f64)| {
                    side(self.counts[0]).map(move |(i, fraction)| ([i, j], weight * fraction))
                };
                Some(side(self.counts[1]).flat_map(row).collect())
            }
            AreaLayout::Rosette => {
                let ring = |radius: f64, first_deg: f64| {
                    (0..6).map(move |i| {
                        radius * DVec2::from_angle((first_deg + 60.0 * f64::from(i)).to_radians())
                    })
                };
                let places = ring(0.866, 30.0)
                    .chain([DVec2::ZERO])
                    .chain(ring(0.75, 0.0))
                    .chain(ring(0.433, 30.0));
                let index = |place: DVec2| {
                    ((place + 1.0) / 2.0 * DVec2::new(last_column, last_row)).to_array()
                };
                Some(places.map(|place| (index(place), 1.0 / 19.0)).collect())
            }
        }
    }

    /// Whether the square grid is squeezed into a disc.
    pub fn is_squeezed(&self) -> bool {
        (self.circular || self.orient) && self.layout != AreaLayout::Rosette
    }

    /// The two parts of a range of grid indices. They share its middle, if it has one.
    pub fn halves(low: u32, high: u32) -> [[u32; 2]; 2] {
        [[low, (low + high) / 2], [(low + high).div_ceil(2), high]]
    }

    /// A fractional index anywhere on the grid, for a place in the unit square.
    pub fn index_at(&self, u: DVec2) -> [f64; 2] {
        let margin = if self.jitter { 0.5 } else { 0.0 };
        (u * (DVec2::from(self.counts.map(f64::from)) - 1.0 + 2.0 * margin) - margin).into()
    }

    /// The offset from the light's centre of the grid point `index`, which jitter makes fractional.
    /// `towards` is the direction from the lit point to the centre.
    #[inline]
    pub fn offset(&self, index: [f64; 2], towards: DVec3) -> DVec3 {
        let [mut s, mut t] = [0, 1].map(|axis| match self.counts[axis] {
            ..=1 => 0.0,
            count => index[axis] / f64::from(count - 1) - 0.5,
        });
        if self.is_squeezed() {
            (s, t) = (s + Self::NUDGE, t + Self::NUDGE);
            let squeeze = s.abs().max(t.abs()) / (s * s + t * t).sqrt();
            (s, t) = (s * squeeze, t * squeeze);
        }
        if !self.orient {
            return s * self.axes[0] + t * self.axes[1];
        }
        let across =
            towards.cross(if towards.z.abs() > 0.99 { DVec3::Y } else { DVec3::Z }).normalize();
        (s * across + t * towards.cross(across)) * self.axes[0].length()
    }
}
