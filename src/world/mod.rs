//! A scene compiled for tracing: its objects as flat lists of primitives with a BVH over them, and its camera rays.
//! Twin: `shaders/world/world.wgsl`.

mod confine;
mod eye;
mod flatten;
mod mesh_camera;
mod subject;
mod surroundings;
mod user_bound;
mod warnings;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use crate::math::{Bounds, Placement, Ray, random};
use crate::scene::{Body, Flags, Interior, Light, Object, Scene, TIE_DISTANCE, Texture};
use crate::shape::bvh::Bvh;
use crate::shape::csg::{Instance, NO_CHECK, Program};
use crate::shape::{Hit, Shape};
use crate::source::{Diagnostic, Span, limits};
use confine::visible_bounds;
use flatten::Flattener;
use surroundings::Container;

pub use eye::{Eye, EyeSample, LENS_STEPS};
pub use flatten::solid_of;
pub use subject::Subject;
pub use surroundings::{Surroundings, VolumeStack};
pub use user_bound::UserBound;

/// The most primitives that a scene may have, counting each copy of an object but not a mesh's faces.
const MAX_PRIMITIVES: usize = 40_000_000;

#[derive(Debug, Default)]
pub struct World {
    pub primitives: Vec<Primitive>,
    pub program: Program,
    /// Over the primitives with a finite box.
    pub tree: Bvh,
    /// The other primitives, which every ray tries.
    pub unbounded: Vec<u32>,
    pub volumes: Vec<Volume>,
    pub lights: Vec<Light>,
    /// Lists of lights. The first is that of objects in no group.
    pub light_sets: Vec<Vec<u32>>,
    containers: Vec<Container>,
}

/// A visible shape with its materials and all else that it inherits.
#[derive(Debug)]
pub struct Primitive {
    pub instance: u32,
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
    pub front: MaterialBinding,
    pub optional: Option<Box<OptionalAttributes>>,
    pub volume: u32,
    pub light_set: u32,
    /// If it is a light's `projected_through` object, one more than that light's index; otherwise 0.
    pub portal: u32,
    pub span: Span,
}

/// A texture with the transform that places it in the world.
#[derive(Clone, Debug)]
pub struct MaterialBinding {
    pub texture: Arc<Texture>,
    pub texture_from_world: Placement,
    pub uniform: bool,
    pub opaque: bool,
}

/// What only some primitives have, kept apart so that the others stay small.
#[derive(Debug, Default)]
pub struct OptionalAttributes {
    pub back: Option<MaterialBinding>,
    pub palette: Vec<MaterialBinding>,
    /// The textures of those of these instances that contain the hit are averaged.
    pub cutaway: Vec<(u32, MaterialBinding)>,
    /// See [`crate::scene::Extras::hit_probability`].
    pub hit_probability: Option<f64>,
    /// Only rays that all of these admit find it.
    pub user_bounds: Vec<UserBound>,
}

/// The inside of one object, which rays enter and leave. Rays tell volumes apart even when their interiors are equal.
#[derive(Debug)]
pub struct Volume {
    pub interior: Option<Arc<Interior>>,
    pub interior_from_world: Placement,
    pub hollow: bool,
}

/// Which hits a ray wants.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub after: f64,
    pub before: f64,
    /// Primitives with any of these flags are passed over.
    pub hidden: Flags,
    /// See [`Primitive::portal`].
    pub portal: u32,
    /// Settle for any opaque hit, not the nearest.
    pub any_opaque: bool,
}

/// The geometry at a hit. Normals are unit vectors in the world, on the side that the shape gives.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceInteraction {
    pub primitive: u32,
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

impl Primitive {
    /// A gated primitive shows from this fraction of the distance to its box, so that a face on the box is kept.
    pub const GATE_FRACTION: f64 = 0.9999;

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

impl Volume {
    pub fn interior(&self) -> &Interior {
        self.interior.as_deref().unwrap_or(Interior::air())
    }

    /// Takes `hollow` and the `ior`, `caustics` and `refraction` of a finish from one of its parts. The last part wins.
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
        for instance in &world.program.instances {
            if let Shape::Mesh(mesh) = &instance.shape {
                mesh.tree();
            }
        }
        let World { primitives, program, .. } = &mut world;
        // A gate's box decides what is visible, so it must not be tightened.
        let is_loose = |primitive: &&mut Primitive| {
            !primitive.bounds.is_finite()
                && primitive.check != NO_CHECK
                && !primitive.flags.contains(Flags::GATED)
        };
        for primitive in primitives.iter_mut().filter(is_loose) {
            let visible = visible_bounds(
                program,
                &program.instances[primitive.instance as usize],
                primitive.check,
            );
            primitive.bounds =
                primitive.bounds.intersection(&visible.unwrap_or(Bounds::EVERYTHING));
        }
        let primitives = &world.primitives;
        let endless = |&primitive: &u32| {
            let bounds = &primitives[primitive as usize].bounds;
            !bounds.is_finite() && !bounds.is_empty()
        };
        world.unbounded = (0..primitives.len() as u32).filter(endless).collect();
        world.tree = Bvh::of_varied(primitives.len(), |primitive| primitives[primitive].bounds);
        Ok(world)
    }

    /// How many primitives there are, counting each face of each copy of a mesh.
    pub fn primitive_count(&self) -> u64 {
        let count = |primitive| match &self.instance(primitive).shape {
            Shape::Mesh(mesh) => mesh.data.faces.len() as u64,
            _ => 1,
        };
        self.primitives.iter().map(count).sum()
    }

    pub fn instance(&self, primitive: &Primitive) -> &Instance {
        &self.program.instances[primitive.instance as usize]
    }

    /// The volumes that a ray starting at `point` is in.
    pub fn volumes_at(&self, point: DVec3) -> Vec<u32> {
        self.containers.iter().filter(|c| c.holds(point)).map(|c| c.volume).collect()
    }

    /// The primitive that the ray hits, and where. The ray's direction is a unit vector.
    pub fn hit(&self, ray: &Ray, search: Search) -> Option<(u32, Hit)> {
        let mut nearest: Option<(u32, Hit)> = None;
        let mut try_primitive = |index: u32, before: f64| {
            let primitive = &self.primitives[index as usize];
            if primitive.flags.intersects(search.hidden) || primitive.portal != search.portal {
                return before;
            }
            if let Some(hit_probability) =
                primitive.optional.as_ref().and_then(|optional| optional.hit_probability)
                && ray_random(ray, primitive.instance) > hit_probability
            {
                return before;
            }
            if primitive
                .optional
                .iter()
                .flat_map(|optional| &optional.user_bounds)
                .any(|user_bound| !user_bound.admits(ray))
            {
                return before;
            }
            let mut after = search.after;
            if primitive.flags.contains(Flags::GATED) {
                match primitive.bounds.span(ray) {
                    Some((entry, exit)) if exit > after => {
                        after = after.max(Primitive::GATE_FRACTION * entry)
                    }
                    _ => return before,
                }
            }
            // Of flush faces in CSG, the later part's shows. An opaque one goes first, or a ray through the
            // bottom of a glass would pass under the floor.
            let limit = match nearest {
                Some((other, _))
                    if primitive.check != NO_CHECK
                        && self.primitives[other as usize].check != NO_CHECK =>
                {
                    let wins =
                        (primitive.opaque, index) > (self.primitives[other as usize].opaque, other);
                    before + slack(ray, before.max(0.0)) * if wins { 1.0 } else { -1.0 }
                }
                _ => before,
            };
            while let Some(hit) =
                self.instance(primitive).hit(ray, after, limit).filter(|hit| hit.t > after)
            {
                if self.program.passes(primitive.check, ray.at(hit.t), slack(ray, hit.t)) {
                    nearest = Some((index, hit));
                    return if search.any_opaque && primitive.opaque {
                        f64::NEG_INFINITY
                    } else {
                        hit.t
                    };
                }
                after = hit.t;
            }
            before
        };
        let before = self
            .unbounded
            .iter()
            .fold(search.before, |before, &primitive| try_primitive(primitive, before));
        self.tree.walk(ray, search.after, before, try_primitive);
        nearest
    }

    pub fn interaction(&self, ray: &Ray, primitive: u32, hit: Hit) -> SurfaceInteraction {
        let entry = &self.primitives[primitive as usize];
        let instance = self.instance(entry);
        let point = ray.at(hit.t);
        let local = instance.local_point(point);
        let reversed = entry.turns(&instance.shape);
        let in_world = |normal: DVec3| {
            let normal =
                instance.local_from_world.get().map_or(normal, |m| m.matrix3.transpose() * normal);
            normal.normalize_or(DVec3::X) * if reversed { -1.0 } else { 1.0 }
        };
        let face_normal = in_world(instance.shape.normal(local, &hit));
        let normal = instance.shape.smooth_normal(local, &hit).map_or(face_normal, in_world);
        SurfaceInteraction {
            primitive,
            hit,
            point,
            slack: slack(ray, hit.t),
            local,
            face_normal,
            normal,
        }
    }

    pub fn identity(&self, primitive: u32, part: u32) -> Identity {
        let primitive = &self.primitives[primitive as usize];
        let label = match &self.instance(primitive).shape {
            Shape::Mesh(mesh) => mesh.data.labels.get(part as usize).copied(),
            _ => None,
        };
        Identity { object: primitive.volume + 1, label: label.unwrap_or(0) }
    }

    pub fn uv(&self, interaction: &SurfaceInteraction) -> DVec2 {
        let shape = &self.instance(&self.primitives[interaction.primitive as usize]).shape;
        shape.uv(interaction.local, &interaction.hit).unwrap_or(interaction.point.truncate())
    }
}

/// A number in 0..1 for a ray and an instance. The ray is rounded, so that both tracers mostly draw the same.
fn ray_random(ray: &Ray, instance: u32) -> f64 {
    let cells = [ray.origin * 251.0, ray.direction * 32749.0]
        .map(|vector| vector.round().as_ivec3().to_array());
    random::unit(
        cells
            .as_flattened()
            .iter()
            .fold(instance, |bits, &cell| random::hash(bits.wrapping_add_signed(cell))),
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
