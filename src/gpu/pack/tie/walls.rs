//! Ties between the curved walls of prisms, such as those of a letter and a copy that is a hair larger.
//!
//! Such a wall is no quadric. So it is cut into short pieces, over each of which the gap is nearly linear and the other
//! wall nearly a parabolic cylinder.

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

use super::search::{ARBITRARY, Tie, TieSearch};
use crate::math::Bounds;
use crate::scene::TIE_DISTANCE;
use crate::shape::outline::OutlineArc;
use crate::shape::{Plane, Prism, Quadric, Shape};

/// The pieces of an arc, which turns by a right angle at most.
const PIECES: u32 = 8;
/// How many times the resolution two walls' keys may be apart, and the walls themselves along their surface.
const DOUBT: f64 = 4.0;

/// A wall in the sorted list. Its keys are the distances of its middle ruling from two arbitrary points.
struct Entry {
    keys: DVec2,
    doubt: f64,
    instance: u32,
    part: u32,
}

/// The wall over one arc of a prism. Its world is relative to the anchor.
#[derive(Clone, Copy)]
struct Wall<'a> {
    instance: u32,
    part: u32,
    prism: &'a Prism,
    local_from_world: DAffine3,
    world_from_local: DAffine3,
}

impl Wall<'_> {
    fn arc(&self) -> &OutlineArc {
        &self.prism.outline.arcs[self.part as usize]
    }

    fn point(&self, place: f64, z: f64) -> DVec3 {
        let local = (self.arc().at(place) * self.prism.scale(z)).extend(z);
        self.world_from_local.transform_point3(local)
    }

    /// The ends of the straight line on it that passes a place of the arc.
    fn ruling(&self, place: f64) -> [DVec3; 2] {
        [self.prism.bottom, self.prism.top].map(|z| self.point(place, z))
    }

    /// The half space that lies behind a line through a place of the arc, with this normal in the outline's plane.
    fn behind(&self, place: f64, normal: DVec2) -> Plane {
        self.prism.behind(self.arc().at(place), normal).transformed(&self.world_from_local)
    }

    /// The place on the arc that is nearest to a point beside the wall, and the point's height.
    fn project(&self, point: DVec3, mut place: f64) -> (f64, f64) {
        let local = self.local_from_world.transform_point3(point);
        let target = local.xy() / self.prism.scale(local.z);
        for _ in 0..3 {
            let along = self.arc().direction(place);
            place += (target - self.arc().at(place)).dot(along) / along.length_squared();
        }
        (place, local.z)
    }
}

impl<'a> TieSearch<'a> {
    /// Adds the ties between curved walls; `None` if that makes more than `most`.
    pub(super) fn add_wall_ties(&self, ties: &mut Vec<Tie>, most: usize) -> Option<()> {
        let instances = 0..self.world.program.instances.len() as u32;
        let mut entries: Vec<Entry> = (instances.into_par_iter())
            .flat_map_iter(|instance| self.wall_entries(instance))
            .collect();
        entries.par_sort_unstable_by(|a, b| a.keys.x.total_cmp(&b.keys.x));
        for (place, a) in entries.iter().enumerate() {
            // Walls with equal keys are flush.
            let later = &entries[place..];
            let flush = later.partition_point(|b| b.keys.x - a.keys.x <= self.rounding(a.keys.x));
            let near = later[flush..].iter().take_while(|b| b.keys.x - a.keys.x <= a.doubt);
            for b in near.filter(|b| (b.keys.y - a.keys.y).abs() <= a.doubt) {
                let [a, b] = [a, b].map(|entry| self.wall(entry.instance, entry.part));
                if let Some((a, b)) = a.zip(b).filter(|(a, b)| a.instance != b.instance) {
                    self.compare_walls(&a, &b, ties);
                    self.compare_walls(&b, &a, ties);
                }
                if ties.len() > most {
                    return None;
                }
            }
        }
        Some(())
    }

    fn wall(&self, instance: u32, part: u32) -> Option<Wall<'a>> {
        let Shape::Prism(prism) = &self.world.program.instances[instance as usize].shape else {
            return None;
        };
        let local_from_world = self.local_from(instance, self.anchor);
        let world_from_local = local_from_world.inverse();
        (!prism.passes_apex()).then_some(Wall {
            instance,
            part,
            prism,
            local_from_world,
            world_from_local,
        })
    }

    fn wall_resolution(&self, wall: &Wall) -> f64 {
        let bounds = Bounds::of_points(wall.ruling(0.5).map(|end| end + self.anchor));
        self.resolution(&bounds, 2.0 * self.reaches[wall.instance as usize])
    }

    fn wall_entries(&self, instance: u32) -> impl Iterator<Item = Entry> {
        let walls = self.wall(instance, 0).into_iter().flat_map(|first| {
            (0..first.prism.outline.arcs.len() as u32).map(move |part| Wall { part, ..first })
        });
        let entry = move |wall: Wall| {
            let [low, high] = wall.ruling(0.5);
            let along = (high - low).normalize();
            let key = |way: DVec3| (self.eye_distance * way - low).cross(along).length();
            let keys = DVec2::new(key(ARBITRARY), key(ARBITRARY.yzx()));
            Entry { keys, doubt: DOUBT * self.wall_resolution(&wall), instance, part: wall.part }
        };
        let curved = walls.filter(|wall| !wall.arc().is_straight());
        curved.map(entry).filter(|entry| entry.keys.is_finite())
    }

    /// Adds the ties of the hits on `own`, if it nearly coincides with `other`.
    fn compare_walls(&self, own: &Wall, other: &Wall, ties: &mut Vec<Tie>) -> Option<()> {
        self.primitive_of(own.instance)?;
        let resolution = self.wall_resolution(own);
        let [first, second] =
            other.ruling(0.5).map(|end| own.local_from_world.transform_point3(end).z);
        let (bottom, top) =
            (first.min(second).max(own.prism.bottom), first.max(second).min(own.prism.top));
        // A cone's apex has no place on the arc.
        let [low, high] = [0.25, 0.75].map(|share| bottom + share * (top - bottom));
        if top <= bottom || own.point(0.5, low).distance(own.point(0.5, high)) <= resolution {
            return None;
        }
        let start = other.local_from_world.transform_point3(own.point(0.0, low));
        let to_end = |end| (start.xy() / other.prism.scale(start.z)).distance(other.arc().at(end));
        let is_reversed = to_end(1.0) < to_end(0.0);
        let outward_side = other.prism.outward_side(other.arc());
        // A point of `own`, the outward normal of `other` there, and how far the point lies along that.
        let sample = |place: f64, z: f64| {
            let point = own.point(place, z);
            let (foot, z) = other.project(point, if is_reversed { 1.0 - place } else { place });
            let outward = outward_side * other.arc().direction(foot).perp().normalize();
            let (normal, offset) =
                (other.behind(foot, outward).normal, point - other.point(foot, z));
            (offset.length() < DOUBT * resolution).then(|| (point, normal, offset.dot(normal)))
        };

        let flush = TIE_DISTANCE + self.rounding(own.point(0.5, low).length());
        for piece in 0..PIECES {
            let [from, middle, to] =
                [0.0, 0.5, 1.0].map(|share| (f64::from(piece) + share) / f64::from(PIECES));
            let [start, end, below, above] =
                [(from, low), (to, low), (middle, low), (middle, high)]
                    .map(|(place, z)| sample(place, z));
            let (Some(start), Some(end), Some(below), Some(above)) = (start, end, below, above)
            else {
                continue;
            };
            let (centre, normal, gap) = below;
            let chord = end.0 - start.0;
            let duals = DMat3::from_cols(chord, above.0 - centre, normal).inverse().transpose();
            let slope = duals * DVec3::new(end.2 - start.2, above.2 - gap, 0.0);
            let along = duals.x_axis;
            let square = (end.1 - start.1).dot(chord)
                * DMat3::from_cols(along * along.x, along * along.y, along * along.z);
            let across = |place: f64, sign: f64| match place {
                0.0 | 1.0 => Plane { normal: DVec3::ZERO, distance: 0.0 },
                _ => (own.behind(place, sign * own.arc().direction(place).normalize()))
                    .transformed(&DAffine3::from_translation(-centre)),
            };
            let is_apart = [start, end, above].iter().any(|sample| sample.2.abs() > flush);
            if is_apart && slope.is_finite() {
                let gap = Quadric { square: DMat3::ZERO, linear: 0.5 * slope, constant: gap };
                ties.push(Tie {
                    instance: own.instance,
                    part: own.part,
                    other: other.instance,
                    other_part: other.part,
                    centre,
                    surface: Quadric { square, linear: normal, constant: 0.0 },
                    gap: gap.scaled(flush.recip()),
                    ends: Some([across(from, -1.0), across(to, 1.0)]),
                });
            }
        }
        Some(())
    }
}
