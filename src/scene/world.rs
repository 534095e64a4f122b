//! A scene's objects as flat lists with a tree over them: what the tracers work on.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::confine::visible_bounds;
use super::flatten::Flattener;
use super::solid::{NO_CHECK, Piece, Program};
use super::surroundings::Container;
use super::{Body, Flags, Interior, Light, Object, Scene, TIE_DISTANCE, Texture};
use crate::math::{Bounds, Placement, Ray, random};
use crate::shape::bvh::Bvh;
use crate::shape::{Hit, Shape};
use crate::source::{Diagnostic, Span, limits};

/// The most primitives that a scene may have, counting each copy of an object but not a mesh's faces.
const MAX_PRIMITIVES: usize = 40_000_000;

#[derive(Debug, Default)]
pub struct World {
    pub leaves: Vec<Leaf>,
    pub program: Program,
    /// Over the leaves with a finite box.
    pub tree: Bvh,
    /// The other leaves, which every ray tries.
    pub unbounded: Vec<u32>,
    pub fillings: Vec<Filling>,
    pub lights: Vec<Light>,
    /// Lists of lights. The first is that of objects in no group.
    pub light_sets: Vec<Vec<u32>>,
    pub(super) containers: Vec<Container>,
}

/// A visible primitive, with all that it inherits.
#[derive(Debug)]
pub struct Leaf {
    pub piece: u32,
    /// Around what CSG may leave of its surface.
    pub bounds: Bounds,
    /// The first check that a hit must pass.
    pub check: u32,
    pub flags: Flags,
    /// Whether it is below an odd number of inversions.
    pub reversed: bool,
    pub double_illuminate: bool,
    /// Whether all of its textures stop all light.
    pub opaque: bool,
    pub front: Dress,
    pub rarities: Option<Box<Rarities>>,
    pub filling: u32,
    pub light_set: u32,
    /// One more than the index of the light that is projected through it; 0 for an ordinary leaf.
    pub portal: u32,
    pub span: Span,
}

/// A texture in its place.
#[derive(Clone, Debug)]
pub struct Dress {
    pub texture: Arc<Texture>,
    pub texture_from_world: Placement,
    pub uniform: bool,
    pub opaque: bool,
}

/// The further textures that some leaves have.
#[derive(Debug, Default)]
pub struct Rarities {
    pub back: Option<Dress>,
    pub palette: Vec<Dress>,
    /// The textures of those of these pieces that contain the hit are averaged.
    pub cutaway: Vec<(u32, Dress)>,
    /// See [`super::Extras::chance`].
    pub chance: Option<f64>,
    /// Only rays that all of these admit find it.
    pub windows: Vec<super::Window>,
}

/// One object's interior. Rays tell fillings apart even when their interiors are equal.
#[derive(Debug)]
pub struct Filling {
    pub interior: Option<Arc<Interior>>,
    pub interior_from_world: Placement,
    pub hollow: bool,
}

/// Which hits a ray wants.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub after: f64,
    pub before: f64,
    /// Leaves with any of these flags are passed over.
    pub hidden: Flags,
    /// See [`Leaf::portal`].
    pub portal: u32,
    /// Settle for any opaque hit, not the nearest.
    pub any_opaque: bool,
}

/// The geometry at a hit. Normals are unit vectors in the world, on the side that the shape gives.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub leaf: u32,
    pub hit: Hit,
    pub point: DVec3,
    /// How far rounding may have moved `point`.
    pub slack: f64,
    /// In the primitive's own frame.
    pub local: DVec3,
    pub face_normal: DVec3,
    pub normal: DVec3,
}

/// What a hit is a part of, for compositing. A miss has zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// Counts the scene's objects from 1. A part with an interior of its own counts as one too.
    pub object: u32,
    /// What the scene says of the face, if anything.
    pub label: u32,
}

impl Leaf {
    /// A gated leaf shows from this share of the distance to its box, so that a face on the box is kept.
    pub const GATE_SHARE: f64 = 0.9999;

    /// Whether its normals are reversed. Inversion turns no patch over, and no quadric.
    pub fn turns(&self, shape: &Shape) -> bool {
        self.reversed && shape.is_solid() && !matches!(shape, Shape::Quadric(_))
    }
}

impl Search {
    /// The nearest hit on anything visible.
    pub fn between(after: f64, before: f64) -> Self {
        Self { after, before, hidden: Flags::empty(), portal: 0, any_opaque: false }
    }
}

impl Filling {
    pub fn interior(&self) -> &Interior {
        self.interior.as_deref().unwrap_or(Interior::air())
    }

    /// Takes over what one of its parts says about it; the last part has the last word.
    pub(super) fn adopt(&mut self, texture: &Texture, hollow: bool) {
        self.hollow = hollow;
        let Texture::Layers(layers) = texture else { return };
        let Some(finish) = layers.last().map(|top| &top.finish) else { return };
        if finish.ior.or(finish.caustics).or(finish.refraction).is_some() {
            let interior = Arc::make_mut(self.interior.get_or_insert_default());
            interior.ior = finish.ior.unwrap_or(interior.ior);
            interior.caustics = finish.caustics.unwrap_or(interior.caustics);
            interior.refraction = finish.refraction.unwrap_or(interior.refraction);
        }
    }
}

impl World {
    pub fn new(scene: &Scene) -> Result<Self, Diagnostic> {
        Self::build(&scene.objects, &scene.lights, scene.atmosphere.fills_space())
    }

    /// The world of one object, for tracing it while a scene is read.
    pub fn of_object(object: &Object) -> Result<Self, Diagnostic> {
        Self::build(std::slice::from_ref(object), &[], false)
    }

    fn build(objects: &[Object], lights: &[Light], has_air: bool) -> Result<Self, Diagnostic> {
        let (mut total, mut known) = (0_usize, FxHashMap::default());
        for object in objects {
            total = total.saturating_add(count_primitives(object, &mut known));
            limits::check(object.span, "primitives", total, MAX_PRIMITIVES)?;
        }
        let mut world = Flattener::run(objects, lights, has_air);
        for piece in &world.program.pieces {
            if let Shape::Mesh(mesh) = &piece.shape {
                mesh.tree();
            }
        }
        let World { leaves, program, .. } = &mut world;
        // A gate's box has a meaning of its own.
        let is_loose = |leaf: &&mut Leaf| {
            !leaf.bounds.is_finite() && leaf.check != NO_CHECK && !leaf.flags.contains(Flags::GATED)
        };
        for leaf in leaves.iter_mut().filter(is_loose) {
            let visible = visible_bounds(program, &program.pieces[leaf.piece as usize], leaf.check);
            leaf.bounds = leaf.bounds.intersection(&visible.unwrap_or(Bounds::EVERYTHING));
        }
        let leaves = &world.leaves;
        let endless = |&leaf: &u32| {
            let bounds = &leaves[leaf as usize].bounds;
            !bounds.is_finite() && !bounds.is_empty()
        };
        world.unbounded = (0..leaves.len() as u32).filter(endless).collect();
        world.tree = Bvh::of_varied(leaves.len(), |leaf| leaves[leaf].bounds);
        Ok(world)
    }

    /// How many primitives there are, counting each face of each copy of a mesh.
    pub fn primitive_count(&self) -> u64 {
        let count = |leaf| match &self.piece(leaf).shape {
            Shape::Mesh(mesh) => mesh.data.faces.len() as u64,
            _ => 1,
        };
        self.leaves.iter().map(count).sum()
    }

    pub fn piece(&self, leaf: &Leaf) -> &Piece {
        &self.program.pieces[leaf.piece as usize]
    }

    /// The fillings that a ray starting at `point` is in.
    pub fn fillings_at(&self, point: DVec3) -> Vec<u32> {
        self.containers.iter().filter(|c| c.holds(point)).map(|c| c.filling).collect()
    }

    /// The leaf that the ray hits, and where. The ray's direction is a unit vector.
    pub fn hit(&self, ray: &Ray, search: Search) -> Option<(u32, Hit)> {
        let mut nearest = None;
        let mut try_leaf = |index: u32, before: f64| {
            let leaf = &self.leaves[index as usize];
            if leaf.flags.intersects(search.hidden) || leaf.portal != search.portal {
                return before;
            }
            if let Some(chance) = leaf.rarities.as_ref().and_then(|rarities| rarities.chance)
                && lot(ray, leaf.piece) > chance
            {
                return before;
            }
            if leaf
                .rarities
                .iter()
                .flat_map(|rarities| &rarities.windows)
                .any(|window| !window.admits(ray))
            {
                return before;
            }
            let mut after = search.after;
            if leaf.flags.contains(Flags::GATED) {
                match leaf.bounds.span(ray) {
                    Some((entry, exit)) if exit > after => {
                        after = after.max(Leaf::GATE_SHARE * entry)
                    }
                    _ => return before,
                }
            }
            while let Some(hit) =
                self.piece(leaf).hit(ray, after, before).filter(|hit| hit.t > after)
            {
                if self.program.passes(leaf.check, ray.at(hit.t), slack(ray, hit.t)) {
                    nearest = Some((index, hit));
                    return if search.any_opaque && leaf.opaque {
                        f64::NEG_INFINITY
                    } else {
                        hit.t
                    };
                }
                after = hit.t;
            }
            before
        };
        let before =
            self.unbounded.iter().fold(search.before, |before, &leaf| try_leaf(leaf, before));
        self.tree.walk(ray, search.after, before, try_leaf);
        nearest
    }

    pub fn contact(&self, ray: &Ray, leaf: u32, hit: Hit) -> Contact {
        let entry = &self.leaves[leaf as usize];
        let piece = self.piece(entry);
        let point = ray.at(hit.t);
        let local = piece.local_point(point);
        let reversed = entry.turns(&piece.shape);
        let in_world = |normal: DVec3| {
            let normal =
                piece.local_from_world.get().map_or(normal, |m| m.matrix3.transpose() * normal);
            normal.normalize_or(DVec3::X) * if reversed { -1.0 } else { 1.0 }
        };
        let face_normal = in_world(piece.shape.normal(local, &hit));
        let normal = piece.shape.smooth_normal(local, &hit).map_or(face_normal, in_world);
        Contact { leaf, hit, point, slack: slack(ray, hit.t), local, face_normal, normal }
    }

    pub fn identity(&self, leaf: u32, part: u32) -> Identity {
        let leaf = &self.leaves[leaf as usize];
        let label = match &self.piece(leaf).shape {
            Shape::Mesh(mesh) => mesh.data.labels.get(part as usize).copied(),
            _ => None,
        };
        Identity { object: leaf.filling + 1, label: label.unwrap_or(0) }
    }

    pub fn uv(&self, contact: &Contact) -> DVec2 {
        let shape = &self.piece(&self.leaves[contact.leaf as usize]).shape;
        shape.uv(contact.local, &contact.hit).unwrap_or(contact.point.truncate())
    }
}

/// A number in 0..1 for a ray and a piece. The ray is rounded, so that both tracers mostly draw the same.
fn lot(ray: &Ray, piece: u32) -> f64 {
    let cells = [ray.origin * 251.0, ray.direction * 32749.0]
        .map(|vector| vector.round().as_ivec3().to_array());
    random::unit(
        cells
            .as_flattened()
            .iter()
            .fold(piece, |bits, &cell| random::hash(bits.wrapping_add_signed(cell))),
    )
}

fn slack(ray: &Ray, t: f64) -> f64 {
    TIE_DISTANCE + 16.0 * f64::EPSILON * (ray.origin.abs().max_element() + t)
}

/// Counts without expanding shared groups, of which a few lines can nest billions.
fn count_primitives(object: &Object, known: &mut FxHashMap<*const Vec<Object>, usize>) -> usize {
    let sum = |objects: &[Object], known: &mut _| {
        objects
            .iter()
            .fold(0_usize, |sum, object| sum.saturating_add(count_primitives(object, known)))
    };
    let own = match &object.body {
        Body::Group(_, children) if Arc::strong_count(children) == 1 => sum(children, known),
        Body::Group(_, children) => {
            known.get(&Arc::as_ptr(children)).copied().unwrap_or_else(|| {
                let count = sum(children, known);
                known.insert(Arc::as_ptr(children), count);
                count
            })
        }
        _ => 1,
    };
    own.saturating_add(sum(&object.extras().clips, known))
        .saturating_add(sum(&object.extras().bounds, known))
}
