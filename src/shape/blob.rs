//! The surface on which a sum of soft fields equals a threshold.
//!
//! A component adds `strength * (1 − d²)²` within the distance d = 1 of its core. Along a ray the
//! sum is a quartic between the places where a component starts or stops, so the ray is followed
//! from one such place to the next. A tree gives the components that the ray meets. The shader asks it
//! anew for each stretch instead of keeping a list, so there is no limit to how many may overlap.

use glam::{DAffine3, DMat3, DQuat, DVec3, Vec3Swizzles};
use smallvec::SmallVec;

use super::bvh::Bvh;
use super::line::{Line, slab};
use super::part_tree::PartTree;
use super::{Geometry, Hit, NO_INDEX, SlotWeights};
use crate::math::roots::{self, Probe};
use crate::math::{Bounds, Ray, greater, lesser};

/// A ring's field is no polynomial. It is followed in cubic steps of this many of its radii, and
/// the root is then polished on the true field.
pub const RING_STEP: f64 = 0.125;
/// Where the field of a plane ends.
pub const FAR: f64 = 1e9;
/// Most rays end early, so components are looked up only this many ahead.
const GATHERED_AHEAD: u32 = 12;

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
struct Stretch {
    quartic: [f64; 5],
    /// Where the quartic stops being true.
    end: f64,
    /// Whether the field jumps at `end`.
    jumps: bool,
    /// A bound on the field's slope.
    steepness: f64,
}

/// A component, and a stretch of a ray beyond which it has no field.
struct Encounter<'a> {
    component: &'a BlobComponent,
    near: f64,
    far: f64,
}

type Encounters<'a> = SmallVec<[Encounter<'a>; 32]>;

impl Stretch {
    fn end_at(&mut self, end: f64, jumps: bool) {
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

    fn bounds(&self) -> Bounds {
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
    fn field(&self, point: DVec3) -> (f64, DVec3) {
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
    fn reach(&self, ray: &Ray) -> (f64, f64) {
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
    fn extend(&self, stretch: &mut Stretch, ray: &Ray, s: f64) {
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

#[derive(Clone, Debug)]
pub struct Blob {
    pub threshold: f64,
    pub components: Vec<BlobComponent>,
    pub tree: PartTree,
    /// Quicker than that for a ray on the CPU.
    bvh: Bvh,
    /// A box round the components that are not planes.
    pub body: Bounds,
    /// Hits nearer than this to the start of a ray are ignored, in world units.
    pub least_distance: f64,
    bounds: Bounds,
    has_rings: bool,
}

impl Blob {
    /// Components of no strength or no size are left out.
    pub fn new(threshold: f64, mut components: Vec<BlobComponent>, least_distance: f64) -> Self {
        components.retain(|part| {
            part.strength != 0.0 && part.unit_from_blob.is_finite() && part.bounds().is_finite()
        });
        let is_plane = |part: &BlobComponent| matches!(part.core, BlobCore::Plane { .. });
        let boxes: Vec<Bounds> = components.iter().map(BlobComponent::bounds).collect();
        let shapes_surface = |part: &BlobComponent| part.strength > 0.0 || threshold <= 0.0;
        let body = (components.iter().zip(&boxes))
            .filter(|(part, _)| !is_plane(part) && shapes_surface(part))
            .fold(Bounds::EMPTY, |hull, (_, bounds)| hull.union(bounds));
        let endless = components.iter().any(|part| is_plane(part) && shapes_surface(part));
        Self {
            threshold,
            tree: PartTree::new(boxes.iter().copied()),
            bvh: Bvh::new(boxes.len(), |part| boxes[part]),
            bounds: if endless { Bounds::EVERYTHING } else { body },
            body: if body.is_empty() { Bounds::around(DVec3::ZERO, DVec3::ONE) } else { body },
            has_rings: components.iter().any(|part| matches!(part.core, BlobCore::Ring { .. })),
            least_distance,
            components,
        }
    }

    fn reaching(&self, point: DVec3) -> impl Iterator<Item = &BlobComponent> {
        self.tree.parts(move |bounds| bounds.contains(point)).map(|part| &self.components[part])
    }

    /// The field less the threshold, and its gradient.
    fn field(&self, point: DVec3) -> (f64, DVec3) {
        let fields = self.reaching(point).map(|part| part.field(point));
        fields.fold((-self.threshold, DVec3::ZERO), |sum, part| (sum.0 + part.0, sum.1 + part.1))
    }

    /// Lists components that a line may meet from `s` on, in the order in which it reaches them. Gives the place up to
    /// which none is missing.
    fn gather<'a>(&'a self, line: &Line, s: f64, encounters: &mut Encounters<'a>) -> f64 {
        let (mut horizon, mut farthest, mut count_ahead) = (line.end, s, 0);
        encounters.clear();
        self.bvh.walk(&line.ray, s, horizon, |part, _| {
            let component = &self.components[part as usize];
            let (near, far) = component.reach(&line.ray);
            if near <= far && far >= s && near <= horizon {
                encounters.push(Encounter { component, near, far });
                (farthest, count_ahead) =
                    (greater(near, farthest), count_ahead + u32::from(near > s));
                if count_ahead == GATHERED_AHEAD {
                    horizon = farthest;
                }
            }
            horizon
        });
        encounters.sort_unstable_by(|a, b| a.near.total_cmp(&b.near));
        horizon
    }

    fn stretch(&self, line: &Line, encounters: &[Encounter], s: f64, horizon: f64) -> Stretch {
        let mut stretch = Stretch {
            quartic: [-self.threshold, 0.0, 0.0, 0.0, 0.0],
            end: horizon,
            jumps: false,
            steepness: 0.0,
        };
        for encounter in encounters {
            if encounter.near > stretch.end {
                break;
            } else if encounter.near > s {
                stretch.end_at(encounter.near, false);
            } else if encounter.far >= s {
                encounter.component.extend(&mut stretch, &line.ray, s);
            }
        }
        stretch
    }

    /// Moves a root of the cubic steps onto the true surface, unless the ray only grazes that.
    fn polish(&self, line: &Line, mut s: f64, steepness: f64) -> f64 {
        for _ in 0..3 {
            let (value, gradient) = self.field(line.at(s));
            let step = value / gradient.dot(line.ray.direction);
            if step.abs() * steepness < RING_STEP * self.threshold.abs() {
                s -= step;
            }
        }
        s
    }
}

impl Geometry for Blob {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let after = after.max(self.least_distance);
        let line = if self.bounds == Bounds::EVERYTHING {
            let size = 0.5 * self.body.size().max_element();
            Line::new(ray, after, before, self.body.centre(), size)
                .within((-FAR / size, FAR / size))?
        } else {
            Line::through(ray, after, before, &self.body)?
        };
        // The side is carried from stretch to stretch, so that no root falls between two.
        let (mut s, mut side) = (line.start, None);
        let (mut encounters, mut horizon, mut passed) = (Encounters::new(), s, 0);
        while s < line.end {
            if s >= horizon {
                (horizon, passed) = (self.gather(&line, s, &mut encounters), 0);
            }
            passed += encounters[passed..].iter().position(|encounter| encounter.far >= s)?;
            let Stretch { quartic, end, jumps, steepness } =
                self.stretch(&line, &encounters[passed..], s, horizon);
            let at_start = Probe { value: quartic[0], slope: quartic[1] };
            let from = side.unwrap_or_else(|| at_start.side(2.0 * steepness * line.doubt));
            side = (!jumps).then_some(from);
            let may_cross = !roots::keeps_sign(&quartic, from, end - s);
            let Some(step) =
                may_cross.then(|| roots::quartic_crossing(&quartic, from, 0.0, end - s)).flatten()
            else {
                s = end;
                continue;
            };
            s += step;
            let root = if self.has_rings { self.polish(&line, s, steepness) } else { s };
            if let Some(hit) = line.hit(root, 0) {
                return Some(hit);
            }
            (s, side) = (s + roots::RESOLUTION * s.abs().max(1.0), Some(-from));
        }
        None
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let (value, gradient) = self.field(point);
        value > -slack * gradient.length()
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        -self.field(point).1
    }

    fn slots(&self, point: DVec3, _: &Hit) -> SlotWeights {
        let mut weights = SlotWeights::new();
        for part in self.reaching(point) {
            let weight = part.field(point).0.abs();
            match weights.iter_mut().find(|entry| entry.0 == part.slot) {
                Some(entry) => entry.1 += weight,
                None if weight > 0.0 => weights.push((part.slot, weight)),
                None => {}
            }
        }
        let total: f64 = weights.iter().map(|entry| entry.1).sum();
        weights.iter().map(|&(slot, weight)| (slot, weight / total)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;
    use crate::shape::checks::{assert_solid, crossings};

    #[test]
    fn a_lone_component_has_the_radius_of_the_closed_form() {
        let radius = (1.0 - 0.25_f64.sqrt()).sqrt();
        let ray = Ray::new(-9.0 * DVec3::X, DVec3::X);
        for (component, core_x) in [
            (BlobComponent::sphere(DVec3::ZERO, 1.0, 2.0), 0.0),
            (BlobComponent::cylinder(DVec3::NEG_Y, DVec3::Y, 1.0, 2.0), 0.0),
            (BlobComponent::torus(DVec3::ZERO, DVec3::Y, 3.0, 1.0, 2.0), -3.0),
            (BlobComponent::plane(DVec3::NEG_X, 0.0, 1.0, 2.0), 0.0),
        ] {
            let hits = crossings(&Blob::new(0.5, vec![component], 0.0), &ray);
            assert!((ray.at(hits[0].t).x - (core_x - radius)).abs() < 1e-9, "{component:?}");
        }
    }

    #[test]
    fn many_overlapping_components_make_a_solid() {
        let mut random = Random::new(2, 0, 0);
        let mut point =
            || DVec3::new(random.next_unit(), random.next_unit(), random.next_unit()) * 2.0;
        let squash = DAffine3::from_scale(DVec3::new(1.0, 0.6, 1.3));
        let components = (0..60).map(|index| match index % 4 {
            0 => BlobComponent::cylinder(point(), point(), 0.3, 1.0).transformed(&squash),
            1 => BlobComponent::sphere(point(), 0.5, -0.7),
            _ => BlobComponent::sphere(point(), 0.6, 0.9),
        });
        assert_solid(&Blob::new(0.6, components.collect(), 0.0));
    }

    #[test]
    fn textures_mix_by_the_size_of_each_contribution() {
        let part = |strength, slot| BlobComponent {
            slot,
            ..BlobComponent::sphere(DVec3::ZERO, 1.0, strength)
        };
        let blob = Blob::new(0.5, vec![part(3.0, 0), part(-1.0, NO_INDEX)], 0.0);
        assert_eq!(blob.slots(0.5 * DVec3::X, &Hit::default())[..], [(0, 0.75), (NO_INDEX, 0.25)]);
    }
}
