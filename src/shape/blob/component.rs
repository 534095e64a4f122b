//! One component of a blob: its field at a point, and along a ray.

use glam::{DAffine3, DMat3, DQuat, DVec3, Vec3Swizzles};

use super::{FAR, RING_STEP};
use crate::math::{Bounds, Ray, greater, lesser};
use crate::shape::NO_INDEX;
use crate::shape::line::slab;

/// What distance is measured from, in the component's unit frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BlobCore {
    /// The z axis from 0 to `length`; a point if that is zero.
    Segment { length: f64 },
    /// The plane z = 0. It acts only for z between `start` and `start + 1`.
    Plane { start: f64 },
    /// The circle about the z axis.
    Ring { radius: f64 },
}

#[derive(Clone, Copy, Debug)]
pub struct BlobComponent {
    pub core: BlobCore,
    /// To the frame in which the field reaches a distance of one.
    pub unit_from_blob: DAffine3,
    pub strength: f64,
    /// Its place in the object's palette of textures, or [`NO_INDEX`].
    pub slot: u32,
}

/// The field from some place on a ray onwards, as a quartic in the distance from there.
pub(super) struct Stretch {
    pub quartic: [f64; 5],
    /// Where the quartic stops being true.
    pub end: f64,
    /// Whether the field jumps at `end`.
    pub jumps: bool,
    /// A bound on the field's slope.
    pub steepness: f64,
}

impl Stretch {
    pub(super) fn end_at(&mut self, end: f64, jumps: bool) {
        if end < self.end {
            (self.end, self.jumps) = (end, jumps);
        }
    }

    /// Adds the field at the distance `|offset + s * velocity|` from a core.
    fn add(&mut self, strength: f64, offset: DVec3, velocity: DVec3) {
        let (a, b, c) =
            (velocity.length_squared(), 2.0 * offset.dot(velocity), offset.length_squared() - 1.0);
        let square = [c * c, 2.0 * b * c, b * b + 2.0 * a * c, 2.0 * a * b, a * a];
        self.quartic.iter_mut().zip(square).for_each(|(sum, term)| *sum += strength * term);
        self.steepness += strength.abs() * a.sqrt();
    }
}

impl BlobComponent {
    fn new(core: BlobCore, origin: DVec3, axis: DVec3, radius: f64, strength: f64) -> Self {
        let turn = DQuat::from_rotation_arc(DVec3::Z, axis.normalize_or(DVec3::Z));
        let blob_from_unit =
            DAffine3::from_scale_rotation_translation(DVec3::splat(radius.abs()), turn, origin);
        Self { core, unit_from_blob: blob_from_unit.inverse(), strength, slot: NO_INDEX }
    }

    pub fn sphere(centre: DVec3, radius: f64, strength: f64) -> Self {
        Self::cylinder(centre, centre, radius, strength)
    }

    pub fn cylinder(start: DVec3, end: DVec3, radius: f64, strength: f64) -> Self {
        let core = BlobCore::Segment { length: start.distance(end) / radius.abs() };
        Self::new(core, start, end - start, radius, strength)
    }

    pub fn torus(
        centre: DVec3,
        axis: DVec3,
        major_radius: f64,
        radius: f64,
        strength: f64,
    ) -> Self {
        Self::new(
            BlobCore::Ring { radius: (major_radius / radius).abs() },
            centre,
            axis,
            radius,
            strength,
        )
    }

    /// The field of the distance `d = unit(normal) · p + offset`. As in Polyray's ray tracer, it
    /// acts where `d + offset` is between 0 and `radius`.
    pub fn plane(normal: DVec3, offset: f64, radius: f64, strength: f64) -> Self {
        let core = BlobCore::Plane { start: -offset / radius.abs() };
        Self::new(core, -offset * normal.normalize_or_zero(), normal, radius, strength)
    }

    /// This component moved within its blob.
    pub fn transformed(self, transform: &DAffine3) -> Self {
        Self { unit_from_blob: self.unit_from_blob * transform.inverse(), ..self }
    }

    pub(super) fn bounds(&self) -> Bounds {
        let blob_from_unit = self.unit_from_blob.inverse();
        let core = match self.core {
            BlobCore::Segment { length } => Bounds::new(DVec3::ZERO, length * DVec3::Z),
            BlobCore::Ring { radius } => {
                Bounds::around(DVec3::ZERO, DVec3::new(radius, radius, 0.0))
            }
            BlobCore::Plane { .. } => return Bounds::around(DVec3::ZERO, DVec3::splat(FAR)),
        };
        let rows: DMat3 = blob_from_unit.matrix3.transpose();
        let reach = DVec3::new(rows.x_axis.length(), rows.y_axis.length(), rows.z_axis.length());
        let core = core.transformed(&blob_from_unit);
        Bounds { min: core.min - reach, max: core.max + reach }
    }

    /// The vector to a point of the unit frame from the nearest point of the core.
    fn offset(&self, point: DVec3) -> DVec3 {
        match self.core {
            BlobCore::Segment { length } => point - point.z.clamp(0.0, length) * DVec3::Z,
            BlobCore::Plane { .. } => point.z * DVec3::Z,
            BlobCore::Ring { radius } => point - radius * point.with_z(0.0).normalize_or(DVec3::X),
        }
    }

    /// The field at a point of the blob's frame, and its gradient.
    pub(super) fn field(&self, point: DVec3) -> (f64, DVec3) {
        let point = self.unit_from_blob.transform_point3(point);
        let mut offset = self.offset(point);
        let mut falloff = 1.0 - offset.length_squared();
        if let BlobCore::Plane { start } = self.core {
            falloff *= f64::from((start..start + 1.0).contains(&point.z));
            // Polyray takes a plane's unit normal for the offset when it shades.
            offset.z = self.unit_from_blob.matrix3.row(2).length();
        } else {
            falloff = falloff.max(0.0);
        }
        let gradient = self.unit_from_blob.matrix3.transpose() * offset;
        (self.strength * falloff * falloff, -4.0 * self.strength * falloff * gradient)
    }

    /// A stretch of a ray beyond which it has no field; it may be empty.
    #[inline]
    pub(super) fn reach(&self, ray: &Ray) -> (f64, f64) {
        let unit = ray.transformed(&self.unit_from_blob);
        let (radius, top) = match self.core {
            BlobCore::Segment { length: 0.0 } => return within_unit_distance(&unit),
            BlobCore::Segment { length } => (1.0, length + 1.0),
            BlobCore::Ring { radius } => (radius + 1.0, 1.0),
            BlobCore::Plane { .. } => return (f64::NEG_INFINITY, f64::INFINITY),
        };
        let across = DVec3::new(1.0, 1.0, 0.0) / radius;
        let side = within_unit_distance(&Ray::new(unit.origin * across, unit.direction * across));
        let ends = slab(unit.origin.z, unit.direction.z, -1.0, top);
        (greater(side.0, ends.0), lesser(side.1, ends.1))
    }

    /// Adds this component's share of the field from `s` on, and ends the stretch where that changes form.
    pub(super) fn extend(&self, stretch: &mut Stretch, ray: &Ray, s: f64) {
        let unit = ray.transformed(&self.unit_from_blob);
        let (core, (near, far)) = match self.core {
            BlobCore::Ring { .. } => return self.extend_ring(stretch, ray, s),
            BlobCore::Plane { start } => {
                let core = Ray::new(unit.origin * DVec3::Z, unit.direction * DVec3::Z);
                (core, slab(unit.origin.z, unit.direction.z, start, start + 1.0))
            }
            BlobCore::Segment { length } => {
                let core = Self::segment_zone(stretch, &unit, length, s);
                (core, within_unit_distance(&core))
            }
        };
        if s < far {
            stretch.end_at(
                if s < near { near } else { far },
                matches!(self.core, BlobCore::Plane { .. }),
            );
            if s >= near {
                stretch.add(self.strength, core.at(s), core.direction);
            }
        }
    }

    /// The offset from a segment as a ray, true while the nearest point is one end or on the shaft.
    fn segment_zone(stretch: &mut Stretch, unit: &Ray, length: f64, s: f64) -> Ray {
        if length == 0.0 {
            return *unit;
        }
        let (enter, leave) = slab(unit.origin.z, unit.direction.z, 0.0, length);
        if s < leave {
            stretch.end_at(if s < enter { enter } else { leave }, false);
            if s >= enter {
                return Ray::new(unit.origin.xy().extend(0.0), unit.direction.xy().extend(0.0));
            }
        }
        let end = if unit.at(s).z > 0.5 * length { length } else { 0.0 };
        Ray::new(unit.origin - end * DVec3::Z, unit.direction)
    }

    fn extend_ring(&self, stretch: &mut Stretch, ray: &Ray, s: f64) {
        let unit = ray.transformed(&self.unit_from_blob);
        let speed = unit.direction.length();
        let clearance = self.offset(unit.at(s)).length() - 1.0;
        let step = clearance.max(RING_STEP) / speed;
        stretch.end_at(s + step, false);
        if clearance < RING_STEP {
            let [(from, from_slope), (to, to_slope)] = [s, s + step].map(|s| {
                let (value, gradient) = self.field(ray.at(s));
                (value, gradient.dot(ray.direction))
            });
            let mean = (to - from) / step;
            let cubic = [
                from,
                from_slope,
                (3.0 * mean - 2.0 * from_slope - to_slope) / step,
                (from_slope + to_slope - 2.0 * mean) / (step * step),
            ];
            stretch.quartic.iter_mut().zip(cubic).for_each(|(sum, term)| *sum += term);
            stretch.steepness += self.strength.abs() * speed;
        }
    }
}

/// The stretch of a ray within a distance of one from the origin; it may be empty or endless.
fn within_unit_distance(ray: &Ray) -> (f64, f64) {
    let speed_squared = ray.direction.length_squared().max(1e-60);
    let middle = -ray.origin.dot(ray.direction) / speed_squared;
    let gap = 1.0 - ray.at(middle).length_squared();
    if gap <= 0.0 {
        return (f64::INFINITY, f64::NEG_INFINITY);
    }
    let half = (gap / speed_squared).sqrt();
    (middle - half, middle + half)
}
