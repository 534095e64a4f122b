//! The surface on which a sum of soft fields equals a threshold.
//!
//! A component adds `strength * (1 − d²)²` within the distance d = 1 of its core. Along a ray the
//! sum is a quartic between the places where a component starts or stops, so the ray is followed
//! from one such place to the next. A tree gives the components that the ray meets. The shader asks it
//! anew for each stretch instead of keeping a list, so there is no limit to how many may overlap.

mod component;

use glam::DVec3;
use smallvec::SmallVec;

use super::bvh::Bvh;
use super::line::Line;
use super::part_tree::PartTree;
use super::{Geometry, Hit, SlotWeights};
use crate::math::roots::{self, Probe};
use crate::math::{Bounds, Ray, greater};
use component::Stretch;

pub use component::{BlobComponent, BlobCore};

/// A ring's field is no polynomial. It is followed in cubic steps of this many of its radii, and
/// the root is then polished on the true field.
pub const RING_STEP: f64 = 0.125;
/// Where the field of a plane ends.
pub const FAR: f64 = 1e9;
/// Most rays end early, so components are looked up only this many ahead.
const GATHERED_AHEAD: u32 = 12;

/// A component, and a stretch of a ray beyond which it has no field.
struct Encounter<'a> {
    component: &'a BlobComponent,
    near: f64,
    far: f64,
}

type Encounters<'a> = SmallVec<[Encounter<'a>; 32]>;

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
    use glam::DAffine3;

    use super::*;
    use crate::math::random::Random;
    use crate::shape::NO_INDEX;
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
