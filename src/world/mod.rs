//! A scene compiled for tracing: its objects as flat lists of primitives with a BVH over them, and its camera rays.
//! Twin: `shaders/world/world.wgsl`.

mod confine;
mod eye;
mod flatten;
mod instancing;
mod mesh_camera;
mod prototype;
mod search;
mod shaft;
mod subject;
mod surroundings;
mod user_bound;
mod warnings;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use crate::math::{Bounds, Placement, Ray};
use crate::scene::{Flags, Interior, Light, Object, Scene, TIE_DISTANCE, Texture};
use crate::shape::bvh::Bvh;
use crate::shape::csg::{Instance, NO_CHECK, Program};
use crate::shape::{Hit, Shape};
use crate::source::{Diagnostic, Span, limits};
use confine::visible_bounds;
use flatten::Flattener;
use instancing::{Instancing, LEAST_SAVING, PrimitiveCounts};
use search::Floor;
use surroundings::Container;

pub use eye::{Eye, EyeSample, LENS_STEPS};
pub use flatten::solid_of;
pub use prototype::Repeat;
pub use search::{Goal, Search};
pub use subject::Subject;
pub use surroundings::{Surroundings, VolumeStack};
pub use user_bound::UserBound;

/// The most primitives that a scene may have, counting each flat copy of an object but not a mesh's faces.
const MAX_PRIMITIVES: usize = 40_000_000;

#[derive(Debug, Default)]
pub struct World {
    pub primitives: Vec<Primitive>,
    pub program: Program,
    /// Over the primitives with a finite box, and then the repeats.
    pub tree: Bvh,
    /// The other primitives, which every ray tries. The floors come first.
    pub unbounded: Vec<u32>,
    floors: Vec<Floor>,
    /// The groups that some primitives are instances of.
    pub prototypes: Vec<World>,
    pub repeats: Vec<Repeat>,
    pub volumes: Vec<Volume>,
    pub lights: Vec<Light>,
    /// Lists of lights. The first is that of objects in no group.
    pub light_sets: Vec<Vec<u32>>,
    containers: Vec<Container>,
    /// The containers of those primitives whose repeats are containers too.
    repeated_containers: FxHashMap<u32, usize>,
    /// The first part of a union whose `no_image` is overruled.
    shown_part: Option<Span>,
}

/// A visible shape with its materials and all else that it inherits.
#[derive(Debug)]
pub struct Primitive {
    pub instance: u32,
    /// For an instance of a group, its index in [`World::prototypes`].
    pub prototype: Option<u32>,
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
    /// In a prototype, whether it only stands for the front of each instance.
    pub is_inherited: bool,
    /// Whether it is placed in the scene's world even there; see [`Flags::FIXED_TEXTURE`].
    pub is_fixed: bool,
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
#[derive(Debug, Default)]
pub struct Volume {
    pub interior: Option<Arc<Interior>>,
    pub interior_from_world: Placement,
    pub hollow: bool,
}

/// The geometry at a hit. Normals are unit vectors in the world, on the side that the shape gives.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceInteraction {
    pub primitive: u32,
    pub hit: Hit,
    /// The volume whose surface this is.
    pub volume: u32,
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
        self.reversed
            && match shape {
                Shape::Quadric(_) => false,
                Shape::Mesh(mesh) if mesh.data.is_reversible => true,
                _ => shape.is_solid(),
            }
    }
}

impl Volume {
    pub fn interior(&self) -> &Interior {
        self.interior.as_deref().unwrap_or(Interior::air())
    }

    /// Takes `hollow` and the `ior`, `caustics` and `refraction` of a finish from one of its parts. The last part wins.
    pub(super) fn adopt(&mut self, texture: &Texture, hollow: bool) {
        self.hollow = hollow;
        if let Some(finish) = texture.interior_finish() {
            let interior = Arc::make_mut(self.interior.get_or_insert_default());
            interior.ior = finish.ior.unwrap_or(interior.ior);
            interior.caustics = finish.caustics.unwrap_or(interior.caustics);
            interior.refraction = finish.refraction.unwrap_or(interior.refraction);
        }
    }
}

impl World {
    pub fn new(scene: &Scene) -> Result<Self, Diagnostic> {
        Self::flattened(scene).map(Self::with_trees)
    }

    /// Likewise, but frees the scene's objects before the trees take their share of memory.
    pub fn consuming(scene: &mut Scene) -> Result<Self, Diagnostic> {
        let world = Self::flattened(scene)?;
        scene.objects = Vec::new();
        Ok(world.with_trees())
    }

    fn flattened(scene: &Scene) -> Result<Self, Diagnostic> {
        let (count, within_limit) = check_size(&scene.objects);
        let mut instancing = Instancing::default();
        if count > LEAST_SAVING {
            instancing = Instancing::of(&scene.objects, scene.rules.ambient_light);
        }
        if instancing.primitive_count > MAX_PRIMITIVES {
            within_limit?;
        }
        let has_air = scene.atmosphere.fills_space();
        Ok(Flattener::run(&scene.objects, &scene.lights, has_air, instancing))
    }

    /// A world without prototypes or lights, for making triangles, or for tracing while a scene is read.
    pub fn flat(objects: &[Object]) -> Result<Self, Diagnostic> {
        check_size(objects).1?;
        Ok(Flattener::run(objects, &[], false, Instancing::default()).with_trees())
    }

    /// The flat world of one object.
    pub fn of_object(object: &Object) -> Result<Self, Diagnostic> {
        Self::flat(std::slice::from_ref(object))
    }

    fn with_trees(self) -> Self {
        let mut world = self;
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
        let mut unbounded: Vec<u32> = (0..primitives.len() as u32).filter(endless).collect();
        unbounded.sort_by_key(|&primitive| world.floor(primitive).is_none());
        world.floors = unbounded.iter().map_while(|&primitive| world.floor(primitive)).collect();
        world.unbounded = unbounded;
        world.tree = Bvh::of_varied(world.item_count(), |item| world.item(item as u32).1);
        world
    }

    /// How many primitives there are, counting each face of each copy of a mesh, and each member of each instance.
    pub fn primitive_count(&self) -> u64 {
        let members: Vec<u64> = self.prototypes.iter().map(World::primitive_count).collect();
        let count = |primitive: &Primitive| match &self.instance(primitive).shape {
            Shape::Mesh(mesh) => mesh.data.faces.len() as u64,
            _ => primitive.prototype.map_or(1, |prototype| members[prototype as usize]),
        };
        let repeated = self.repeats.iter().map(|repeat| self.repeated(repeat));
        self.primitives.iter().chain(repeated).map(count).sum()
    }

    pub fn instance(&self, primitive: &Primitive) -> &Instance {
        &self.program.instances[primitive.instance as usize]
    }

    /// The shape that a hit on `primitive` lies on.
    pub fn shape_at<'w>(&'w self, primitive: &'w Primitive, hit: &Hit) -> &'w Shape {
        let (world, member) = self.member(primitive, hit);
        &world.instance(member).shape
    }

    pub fn interaction(&self, ray: &Ray, primitive: u32, hit: Hit) -> SurfaceInteraction {
        let entry = &self.primitives[primitive as usize];
        let instance = self.instance(entry);
        let point = ray.at(hit.t);
        let [local, face_normal, normal] = match self.prototype(entry) {
            Some(prototype) => {
                prototype.instance_geometry(&self.group_from_world(entry, &hit), ray, hit)
            }
            None => {
                let (shape, local) = (&instance.shape, instance.local_point(point));
                let side = if entry.turns(shape) { -1.0 } else { 1.0 };
                let in_world = |normal| side * instance.world_normal(normal);
                let face_normal = in_world(shape.normal(local, &hit));
                [local, face_normal, shape.smooth_normal(local, &hit).map_or(face_normal, in_world)]
            }
        };
        SurfaceInteraction {
            primitive,
            hit,
            volume: self.volume_at(entry, &hit),
            point,
            slack: slack(ray, hit.t),
            local,
            face_normal,
            normal,
        }
    }

    pub fn identity(&self, primitive: u32, hit: &Hit) -> Identity {
        let primitive = &self.primitives[primitive as usize];
        let label = match self.shape_at(primitive, hit) {
            Shape::Mesh(mesh) => mesh.data.labels.get(hit.part as usize).copied(),
            _ => None,
        };
        Identity { object: self.volume_at(primitive, hit) + 1, label: label.unwrap_or(0) }
    }

    pub fn uv(&self, interaction: &SurfaceInteraction) -> DVec2 {
        let shape =
            self.shape_at(&self.primitives[interaction.primitive as usize], &interaction.hit);
        shape.uv(interaction.local, &interaction.hit).unwrap_or(interaction.point.truncate())
    }
}

fn slack(ray: &Ray, t: f64) -> f64 {
    TIE_DISTANCE + 16.0 * f64::EPSILON * (ray.origin.abs().max_element() + t)
}

/// How many primitives the objects have when flattened, and an error at the first that takes them beyond the limit.
fn check_size(objects: &[Object]) -> (usize, Result<(), Diagnostic>) {
    let (mut total, mut counts) = (0_usize, PrimitiveCounts::default());
    let verdict = objects.iter().try_for_each(|object| {
        total = total.saturating_add(counts.of(object));
        limits::check(object.span, "primitives", total, MAX_PRIMITIVES)
    });
    (total, verdict)
}
