//! Finding the faces that nearly coincide, without trying all pairs.
//!
//! Each face gets a *key*: about the distance to its whole surface from one arbitrary point. Faces that nearly
//! coincide have nearly the same key, so sorting brings them together (sweep and prune). Faces with equal keys, such as
//! the bottoms of everything that stands on a floor, form a group, and are not compared with one another at all.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use crate::math::Bounds;
use crate::scene::TIE_DISTANCE;
use crate::shape::csg::{Instance, NO_CHECK};
use crate::shape::part_tree::PartTree;
use crate::shape::{Plane, Quadric, QuadricFace, Shape};
use crate::world::{Primitive, World};

/// Twice the shaders' `WORLD_PRECISION`, so that any gap that has no tie is clear of their slack.
const RESOLUTION: f64 = 1.2e-6;
/// The angle in radians up to which faces count as parallel. POV-Ray turns all text by 2.5e-5.
const TILT: f64 = 3e-5;
/// Faces are first sorted by their orientation, into about this many cells.
const CELLS: f64 = 256.0;
/// A cell is searched by place instead of by key if its faces have, on average, more keys than this within their doubt.
const MAX_WINDOW: usize = 200;
/// The faces that the scene's meshes may bring into the search, which they share equally. A larger mesh brings none.
const MESH_FACES: u32 = 20_000;
/// A direction that no scene favours.
pub(super) const ARBITRARY: DVec3 = DVec3::new(0.338_271, 0.791_453, -0.509_087);

/// A face of one instance that nearly coincides with a face of another, or with another of its own.
pub struct Tie {
    pub instance: u32,
    pub part: u32,
    pub other: u32,
    pub other_part: u32,
    /// Where the frame of the remaining fields has its origin, relative to the anchor.
    pub centre: DVec3,
    /// The other face's surface.
    pub surface: Quadric,
    /// Equal to a multiple of `surface` on this face, but with small coefficients. Between −1 and 1, f64 too sees the
    /// faces as flush.
    pub gap: Quadric,
    pub ends: Option<[Plane; 2]>,
}

/// A face in the sorted list.
#[derive(Clone, Copy)]
struct Entry {
    key: f64,
    /// How far the key of a face that nearly coincides with this one may be off.
    doubt: f32,
    cell: u32,
    instance: u32,
    index: u32,
}

/// Faces on one surface.
struct Group<'a> {
    entries: &'a [Entry],
    low: f64,
    high: f64,
    /// Over the scopes of its faces' instances.
    tree: OnceLock<Box<PartTree>>,
}

/// Ends a search on all threads once it has found too many ties.
struct Quota {
    found: AtomicUsize,
    most: usize,
}

pub struct TieSearch<'a> {
    pub(super) world: &'a World,
    pub(super) anchor: DVec3,
    /// How far from the anchor eye rays start.
    pub(super) eye_distance: f64,
    /// The `reach` of each instance's record.
    pub(super) reaches: &'a [f32],
    /// For each instance, a box around its hits and the points at which it is asked what is inside.
    scopes: Vec<Bounds>,
}

impl<'a> TieSearch<'a> {
    pub fn new(world: &'a World, anchor: DVec3, eye_distance: f64, reaches: &'a [f32]) -> Self {
        let mut search = Self { world, anchor, eye_distance, reaches, scopes: Vec::new() };
        // The box of a face that CSG cuts off by a hair is inside out by that hair.
        let padded = |bounds: &Bounds| bounds.grown(search.resolution(bounds, 0.0));
        let checks =
            world.primitives.iter().map(|primitive| (primitive.check, padded(&primitive.bounds)));
        let mut scopes = world.program.asked_in(checks);
        // The box of an instance of a group is no surface.
        for primitive in world.primitives.iter().filter(|primitive| primitive.prototype.is_none()) {
            let scope = &mut scopes[primitive.instance as usize];
            *scope = scope.union(&padded(&primitive.bounds));
        }
        search.scopes = scopes;
        search
    }

    /// The ties in the order of their instances and then of the others; `None` if there are more than `most`.
    pub fn run(&self, most: usize) -> Option<Vec<Tie>> {
        let is_mesh = |instance: &Instance| matches!(instance.shape, Shape::Mesh(_));
        let mesh_count =
            self.world.program.instances.iter().filter(|instance| is_mesh(instance)).count();
        let mut entries: Vec<_> = (0..self.scopes.len() as u32)
            .into_par_iter()
            .flat_map_iter(|instance| {
                let count = QuadricFace::count(&self.instance(instance).shape);
                let is_too_large =
                    is_mesh(self.instance(instance)) && count > MESH_FACES / mesh_count as u32;
                let faces = 0..if is_too_large { 0 } else { count };
                faces.filter_map(move |index| self.entries(instance, index)).flatten()
            })
            .collect();
        entries.par_sort_unstable_by(|a, b| a.cell.cmp(&b.cell).then(a.key.total_cmp(&b.key)));

        let quota = Quota { found: AtomicUsize::new(0), most };
        let cells = entries.par_chunk_by(|a, b| a.cell == b.cell);
        let mut ties: Vec<Tie> =
            cells.flat_map_iter(|cell| self.search_cell(cell, &quota)).collect();
        if ties.len() > most {
            return None;
        }
        let order = |tie: &Tie| (tie.instance, tie.other, tie.part, tie.other_part);
        ties.sort_unstable_by_key(order);
        ties.dedup_by_key(|tie| order(tie));
        self.add_wall_ties(&mut ties, most)?;
        ties.sort_by_key(order);
        Some(ties)
    }

    fn search_cell(&self, cell: &[Entry], quota: &Quota) -> Vec<Tie> {
        let groups = self.groups(cell);
        let window = |place: usize| {
            let later = &groups[place + 1..];
            &later[..later.iter().take_while(|next| next.low <= groups[place].high).count()]
        };
        let mut budget = MAX_WINDOW * cell.len();
        let mut spend = |place| budget.checked_sub(window(place).len()).map(|left| budget = left);
        if (0..groups.len()).all(|place| spend(place).is_some()) {
            let search = |mut ties, (place, first): (usize, &Group)| {
                for second in window(place) {
                    let (few, many) = if first.entries.len() < second.entries.len() {
                        (first, second)
                    } else {
                        (second, first)
                    };
                    self.compare_with(few.entries, many, &mut ties, quota);
                }
                ties
            };
            return groups.par_iter().enumerate().fold(Vec::new, search).flatten_iter().collect();
        }
        let all = Group { entries: cell, low: 0.0, high: 0.0, tree: OnceLock::new() };
        let search = |mut ties, entry| {
            self.compare_with(std::slice::from_ref(entry), &all, &mut ties, quota);
            ties
        };
        cell.par_iter().fold(Vec::new, search).flatten_iter().collect()
    }

    /// The primitive that shows an instance, unless that only takes part in inside tests.
    pub(super) fn primitive_of(&self, instance: u32) -> Option<&Primitive> {
        let primitives = &self.world.primitives;
        let place = primitives.binary_search_by_key(&instance, |primitive| primitive.instance);
        place.ok().map(|place| &primitives[place])
    }

    fn instance(&self, index: u32) -> &Instance {
        &self.world.program.instances[index as usize]
    }

    /// How far a box reaches from the anchor along any axis on which it ends.
    fn extent(&self, bounds: &Bounds) -> f64 {
        let reach = (bounds.min - self.anchor).abs().max((bounds.max - self.anchor).abs());
        DVec3::select(reach.is_finite_mask(), reach, DVec3::ZERO).max_element()
    }

    /// The least gap that the shaders resolve in a box, between instances whose reaches add up to `reach`.
    pub(super) fn resolution(&self, bounds: &Bounds, reach: f32) -> f64 {
        RESOLUTION * (2.0 * (self.eye_distance + self.extent(bounds)) + f64::from(reach))
    }

    /// The rounding error of f64 at a distance from the anchor.
    pub(super) fn rounding(&self, distance: f64) -> f64 {
        16.0 * f64::EPSILON * (self.anchor.abs().max_element() + self.eye_distance + distance)
    }

    /// A face, and a box in the world around the part of it that matters.
    fn face(&self, instance: u32, index: u32) -> Option<(QuadricFace, Bounds)> {
        let Instance { shape, local_from_world } = self.instance(instance);
        let face = QuadricFace::of(shape, index)?;
        let bounds =
            local_from_world.get().map_or(face.bounds, |m| face.bounds.transformed(&m.inverse()));
        Some((face, bounds.intersection(&self.scopes[instance as usize])))
    }

    pub(super) fn local_from(&self, instance: u32, origin: DVec3) -> DAffine3 {
        self.instance(instance).local_from_world.matrix() * DAffine3::from_translation(origin)
    }

    /// A face's entry; two if its orientation is on the border of two cells.
    fn entries(&self, instance: u32, index: u32) -> Option<impl Iterator<Item = Entry> + use<>> {
        let (face, bounds) = self.face(instance, index)?;
        let resolution = self.resolution(&bounds, self.reaches[instance as usize]);
        let viewpoint = self.anchor + self.eye_distance * ARBITRARY;
        let surface = normalised(face.surface_in(&self.local_from(instance, viewpoint)));
        let Quadric { square, linear, constant } = surface;
        let (form, bend) = match square == DMat3::ZERO {
            true => (
                4.0 * DMat3::from_cols(linear * linear.x, linear * linear.y, linear * linear.z),
                0.0,
            ),
            false => (square, 1.0),
        };
        let key = constant.abs() / (4.0 * (linear.length_squared() + bend * constant.abs())).sqrt();
        let lever = if is_aligned(&form) { 0.0 } else { self.eye_distance + self.extent(&bounds) };
        let doubt = (resolution + 2.0 * TILT * lever) as f32;
        let orientation = CELLS * (1.0 + 2.0 * bend + ARBITRARY.dot(form * ARBITRARY).abs());
        let [first, last] = [-4.0, 4.0].map(|margin| (orientation + margin * TILT * CELLS) as u32);
        (key.is_finite() && !bounds.grown(resolution).is_empty())
            .then(|| (first..=last).map(move |cell| Entry { key, doubt, cell, instance, index }))
    }

    /// The groups of a cell, by the low ends of their keys.
    fn groups<'e>(&self, cell: &'e [Entry]) -> Vec<Group<'e>> {
        let group = |entries: &'e [Entry]| {
            let doubt = f64::from(entries.iter().map(|entry| entry.doubt).fold(0.0, f32::max));
            let key = entries[0].key;
            Group { entries, low: key - doubt, high: key + doubt, tree: OnceLock::new() }
        };
        let mut groups: Vec<_> =
            cell.chunk_by(|a, b| b.key - a.key <= self.rounding(b.key)).map(group).collect();
        groups.par_sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
        groups
    }

    fn compare_with(&self, few: &[Entry], many: &Group, ties: &mut Vec<Tie>, quota: &Quota) {
        let scope = |entry: &Entry| self.scopes[entry.instance as usize];
        for entry in few.iter().take_while(|_| quota.found.load(Ordering::Relaxed) <= quota.most) {
            let before = ties.len();
            let overlaps = |bounds: &Bounds| !bounds.intersection(&scope(entry)).is_empty();
            if let [other] = many.entries {
                if overlaps(&scope(other)) {
                    self.compare(entry, other, ties);
                }
            } else {
                let tree =
                    many.tree.get_or_init(|| PartTree::new(many.entries.iter().map(scope)).into());
                tree.parts(overlaps)
                    .for_each(|other| _ = self.compare(entry, &many.entries[other], ties));
            }
            if ties.len() > before {
                quota.found.fetch_add(ties.len() - before, Ordering::Relaxed);
            }
        }
    }

    /// Adds the ties of two faces, if they nearly coincide but are not flush.
    fn compare(&self, a: &Entry, b: &Entry, ties: &mut Vec<Tie>) -> Option<()> {
        let instances = [a.instance, b.instance];
        let is_one_mesh =
            a.instance == b.instance && matches!(self.instance(a.instance).shape, Shape::Mesh(_));
        let keys = self.rounding(a.key)..=f64::from(a.doubt + b.doubt);
        if is_one_mesh || !keys.contains(&(a.key - b.key).abs()) {
            return None;
        }
        let ((face_a, bounds_a), (face_b, bounds_b)) =
            (self.face(a.instance, a.index)?, self.face(b.instance, b.index)?);
        let faces = [face_a, face_b];
        let overlap = bounds_a.intersection(&bounds_b);
        let resolution =
            self.resolution(&overlap, instances.map(|at| self.reaches[at as usize]).iter().sum());
        let region = self.finite_part(&overlap.grown(resolution))?;
        let (centre, radius) = (region.centre(), 0.5 * region.size().length());

        // Faces that only share an edge leave a line or a point.
        let mut sides = (region.size() - 2.0 * resolution).to_array();
        sides.sort_by(f64::total_cmp);
        let corners = [0, 1].map(|side| {
            let centred_from_local = self.local_from(instances[side], centre).inverse();
            Some(faces[side].corners?.map(|corner| centred_from_local.transform_point3(corner)))
        });
        let are_beside = matches!(corners, [Some(a), Some(b)]
            if is_beside(a, b, resolution) || is_beside(b, a, resolution));
        if are_beside || sides[1] <= 4.0 * resolution {
            return None;
        }

        let surfaces = [0, 1].map(|side| {
            normalised(faces[side].surface_in(&self.local_from(instances[side], centre)))
        });
        let sign = inner_product(&surfaces[0], &surfaces[1]).signum();
        let gap = surfaces[1].plus(-sign, &surfaces[0]);
        let curving = |quadric: &Quadric| matrix_norm(&quadric.square) * radius;
        let steepness = 2.0 * (surfaces[1].linear.length() + curving(&surfaces[1]));
        let middle = gap.constant.abs() / steepness;
        let variation = (2.0 * gap.linear.length() + curving(&gap)) * radius / steepness;
        let flush = TIE_DISTANCE + self.rounding(self.extent(&region));
        let is_tie = middle - variation < resolution
            && middle + variation > flush
            && variation < resolution + 4.0 * TILT * radius;
        if !is_tie || (a.instance == b.instance && face_a.ends.is_some()) {
            return None;
        }

        // Planes lose nothing by sharing the anchor as their origin, and many then have equal records.
        let origin = if surfaces[0].square == DMat3::ZERO { self.anchor } else { centre };
        let centred_from_origin = DAffine3::from_translation(origin - centre);
        for (own, other, factor) in [(0, 1, 1.0), (1, 0, -sign)] {
            let Some(primitive) = self.primitive_of(instances[own]) else { continue };
            if a.instance == b.instance && primitive.check == NO_CHECK {
                continue;
            }
            let place =
                |end: Plane| end.transformed(&self.local_from(instances[other], origin).inverse());
            ties.push(Tie {
                instance: instances[own],
                part: faces[own].part,
                other: instances[other],
                other_part: faces[other].part,
                centre: origin - self.anchor,
                surface: surfaces[other].pulled_back(&centred_from_origin),
                gap: gap.pulled_back(&centred_from_origin).scaled(factor / (flush * steepness)),
                ends: faces[other].ends.map(|ends| ends.map(place)),
            });
        }
        Some(())
    }

    /// A box that is not empty, with any endless sides brought near the anchor.
    fn finite_part(&self, bounds: &Bounds) -> Option<Bounds> {
        let nearest = (!bounds.is_empty()).then(|| self.anchor.clamp(bounds.min, bounds.max))?;
        Some(Bounds {
            min: DVec3::select(
                bounds.min.is_finite_mask(),
                bounds.min,
                nearest - self.eye_distance,
            ),
            max: DVec3::select(
                bounds.max.is_finite_mask(),
                bounds.max,
                nearest + self.eye_distance,
            ),
        })
    }
}

/// Whether an edge of a convex polygon has all of another beyond it, or within `margin` of it.
fn is_beside(polygon: [DVec3; 4], other: [DVec3; 4], margin: f64) -> bool {
    let normal = (polygon[2] - polygon[0]).cross(polygon[3] - polygon[1]);
    (0..4).any(|index| {
        let (start, end) = (polygon[index], polygon[(index + 1) % 4]);
        let outward = (end - start).cross(normal).try_normalize();
        outward.is_some_and(|outward| {
            other.iter().all(|&corner| (corner - start).dot(outward) > -margin)
        })
    })
}

fn matrix_product(a: &DMat3, b: &DMat3) -> f64 {
    a.x_axis.dot(b.x_axis) + a.y_axis.dot(b.y_axis) + a.z_axis.dot(b.z_axis)
}

fn matrix_norm(matrix: &DMat3) -> f64 {
    matrix_product(matrix, matrix).sqrt()
}

/// The inner product of the terms of highest degree.
fn inner_product(a: &Quadric, b: &Quadric) -> f64 {
    match a.square == DMat3::ZERO {
        true => 4.0 * a.linear.dot(b.linear),
        false => matrix_product(&a.square, &b.square),
    }
}

/// The same solid, with one scale for all the ways of writing it.
fn normalised(quadric: Quadric) -> Quadric {
    quadric.scaled(inner_product(&quadric, &quadric).sqrt().recip())
}

/// Whether a form is that of a sphere, or of a plane or a cylinder along the axes. Two of those have no tilt.
fn is_aligned(form: &DMat3) -> bool {
    let diagonal = DVec3::new(form.x_axis.x, form.y_axis.y, form.z_axis.z).abs();
    let largest = diagonal.max_element();
    let rounded = DMat3::from_diagonal((diagonal / largest).round() * largest);
    form.abs().abs_diff_eq(rounded, 1e-13)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Object, Scene};
    use crate::shape::{Cuboid, Mesh, MeshData};
    use crate::source::Span;

    /// The pairs of instances with ties, among shapes that are all turned alike.
    fn pairs(shapes: impl IntoIterator<Item = Shape>) -> Vec<(u32, u32)> {
        let turned = |shape: Shape| {
            let mut object = Object::primitive(shape, Span::NONE);
            object.transform(&DAffine3::from_axis_angle(DVec3::new(0.6, 0.0, 0.8), 0.5));
            object
        };
        let objects: Vec<_> = shapes.into_iter().map(turned).collect();
        let reaches = vec![0.0; objects.len()];
        let world = World::new(&Scene { objects, ..Scene::default() }).unwrap();
        let ties = TieSearch::new(&world, DVec3::ZERO, 10.0, &reaches).run(1000).unwrap();
        ties.iter().map(|tie| (tie.instance, tie.other)).collect()
    }

    fn block(low: DVec3, size: f64) -> Shape {
        Cuboid(Bounds::new(low, low + size)).into()
    }

    #[test]
    fn faces_are_tied_if_they_are_nearly_but_not_quite_flush() {
        for (gap, count) in [(0.0, 0), (1e-9, 2), (-1e-6, 2), (1e-2, 0)] {
            let shapes = [block(DVec3::ZERO, 1.0), block(DVec3::new(0.2, 1.0 + gap, 0.2), 0.5)];
            assert_eq!(pairs(shapes).len(), count, "{gap}");
        }
    }

    #[test]
    fn an_uneven_floor_has_ties_only_with_what_lies_on_it() {
        let tile = |index: u32| {
            let low = DVec3::new((index % 30).into(), 1e-9 * f64::from(index), (index / 30).into());
            block(low, 0.99)
        };
        let positions = [[0.2, 0.990_001, 0.2], [0.8, 0.990_001, 0.2], [0.2, 0.990_001, 0.8]];
        let label = MeshData {
            positions: positions.map(Into::into).into(),
            faces: vec![[0, 1, 2]],
            ..MeshData::default()
        };
        assert_eq!(
            pairs((0..900).map(tile).chain([Mesh::new(label).into()])),
            [(0, 900), (900, 0)]
        );
    }
}
