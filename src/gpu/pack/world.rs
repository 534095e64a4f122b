//! Primitives and their materials, for `shaders/world/world.wgsl` and `shaders/shading/binding.wgsl`.

use glam::{Affine3A, DAffine3, DVec3, UVec2, Vec3};

use super::Packer;
use super::interior::PackedVolumes;
use super::light::PackedLights;
use super::pattern::far::{far_part, split};
use super::prototype::PackedPrototype;
use super::shape::data_origin;
use super::solid::InstanceRecord;
use crate::gpu::wgsl::record::{Record, constants, record};
use crate::gpu::wgsl::{Constant, Feature};
use crate::math::Bounds;
use crate::scene::Flags;
use crate::shape::Shape;
use crate::shape::csg::NO_CHECK;
use crate::world::{MaterialBinding, OptionalAttributes, Primitive, UserBound, World};

/// A primitive's flags are the scene's, and these.
const OPAQUE: u32 = 1 << 31;
const TURNED: u32 = 1 << 30;
const TWO_SIDED: u32 = 1 << 29;
const TIED: u32 = 1 << 28;
const INSTANCE: u32 = 1 << 27;
const ENDLESS: u32 = 1 << 24;

constants! {
    PRIMITIVE_OPAQUE = OPAQUE,
    PRIMITIVE_TURNED = TURNED,
    PRIMITIVE_TWO_SIDED = TWO_SIDED,
    PRIMITIVE_TIED = TIED,
    PRIMITIVE_INSTANCE = INSTANCE,
    PRIMITIVE_ENDLESS = ENDLESS,
    PRIMITIVE_NO_IMAGE = Flags::NO_IMAGE.bits(),
    PRIMITIVE_NO_SHADOW = Flags::NO_SHADOW.bits(),
    PRIMITIVE_NO_REFLECTION = Flags::NO_REFLECTION.bits(),
    PRIMITIVE_UNSHADOWED = Flags::UNSHADOWED.bits(),
    PRIMITIVE_GATED = Flags::GATED.bits(),
    PRIMITIVE_FIXED_TEXTURE = Flags::FIXED_TEXTURE.bits(),
    PRIMITIVE_UV_MAPPED = Flags::UV_MAPPED.bits(),
}

record! {
    /// Follows its instance's record.
    pub(super) struct PrimitiveRecord {
        flags: u32,
        check: u32,
        material: u32,
        volume: u32,
    }
}

record! {
    struct BindingRecord {
        /// 0 for a member of a prototype that takes its instance's texture.
        texture: u32,
        transform: u32,
        /// In a cutaway, the instance that must contain the hit.
        instance: u32,
    }
}

record! {
    /// It begins like the [`BindingRecord`] of the front.
    struct Material {
        texture: u32,
        transform: u32,
        back: u32,
        lights: u32,
        palette: u32,
        palette_size: u32,
        cutaway_sources: u32,
        cutaway_source_count: u32,
        /// Where the origin of the shape's data is in the shape's own frame.
        data_origin: Vec3,
        /// The light that is projected through it.
        portal: u32,
        gate: u32,
        user_bounds: u32,
        user_bound_count: u32,
        ties: u32,
    }
}

record! {
    /// What hides a primitive from some rays: a box, or a probability.
    struct Gate {
        /// The box that hides what is nearer, if the primitive is gated.
        low: Vec3,
        /// The fraction of rays that find it.
        hit_probability: f32,
        high: Vec3,
        seed: u32,
    }
}

record! {
    struct UserBoundRecord {
        unit_from_world: Affine3A,
        round: bool,
    }
}

/// Where a world's parts went.
pub struct PackedWorld {
    pub tree: u32,
    /// Up to two plain planes, which are not in the tree.
    pub floors: UVec2,
    pub lights: PackedLights,
    pub light_sets: Vec<u32>,
    pub volumes: PackedVolumes,
    pub(super) instances: Vec<u32>,
    pub repeats: Vec<u32>,
    pub prototypes: Vec<PackedPrototype>,
}

impl PackedWorld {
    /// Shaders know a primitive by the address of its instance.
    pub fn primitive_address(&self, world: &World, primitive: u32) -> u32 {
        self.instances[world.primitives[primitive as usize].instance as usize]
    }
}

impl Packer {
    pub(super) fn world(&mut self, world: &World, volumes: PackedVolumes) -> PackedWorld {
        let lights = self.lights(&world.lights);
        self.features.enable_if(Feature::LightSets, world.light_sets.len() > 1);
        let mut packed = PackedWorld {
            tree: 0,
            floors: UVec2::ZERO,
            lights,
            light_sets: world.light_sets.iter().map(|set| self.light_set(lights, set)).collect(),
            volumes,
            instances: Vec::new(),
            repeats: Vec::new(),
            prototypes: Vec::new(),
        };
        packed.prototypes = self.prototypes(world, &packed);
        packed.instances = self.primitives(world, &packed);
        packed.repeats = self.repeats(world, &packed);
        let address = |item: u32| match (item as usize).checked_sub(world.primitives.len()) {
            Some(repeat) => packed.repeats[repeat],
            None => packed.instances[world.primitives[item as usize].instance as usize],
        };
        // Most scenes stand on a plane, and testing that costs far less than a step of the walk.
        let is_floor = |&mut index: &mut u32| {
            let primitive = &world.primitives[index as usize];
            matches!(world.instance(primitive).shape, Shape::Plane(_))
                && primitive.check == NO_CHECK
                && primitive.optional.is_none()
                && !primitive.flags.contains(Flags::GATED)
        };
        let mut unbounded = world.unbounded.clone();
        for (lane, primitive) in unbounded.extract_if(.., is_floor).take(2).enumerate() {
            self.features.enable([Feature::Floor, Feature::SecondFloor][lane]);
            packed.floors[lane] = address(primitive);
        }
        packed.tree =
            self.tree(&world.tree, &unbounded, self.anchor, Constant::BvhWorldStack, address);
        packed
    }

    /// Packs the primitives of a world or a prototype, and gives the address of each instance's record.
    pub(super) fn primitives(&mut self, world: &World, packed: &PackedWorld) -> Vec<u32> {
        self.features.enable_if(Feature::Checks, !world.program.checks.is_empty());
        // Primitives are in the order of their instances, some of which are only ever asked what is inside.
        let mut primitives = world.primitives.iter().peekable();
        let shown = |(index, instance)| {
            (instance, primitives.next_if(|primitive| primitive.instance == index))
        };
        let pairs: Vec<_> = (0..).zip(&world.program.instances).map(shown).collect();
        let placed = self.pack_all(&pairs, |packer, &(instance, primitive)| {
            let record = match primitive.and_then(|primitive| primitive.prototype) {
                Some(prototype) => packer.group_instance(
                    &instance.local_from_world.matrix(),
                    &packed.prototypes[prototype as usize],
                ),
                None => {
                    packer.instance(instance, packer.anchor, primitive.is_some_and(needs_frame))
                }
            };
            let address = packer.heap.push(&record);
            packer.heap.reserve::<PrimitiveRecord>(primitive.iter().len());
            (address, record.reach)
        });
        drop(pairs);
        let (instances, reaches): (Vec<_>, Vec<_>) = placed.into_iter().unzip();
        let program = self.program(&world.program, &instances, self.anchor);
        let ties = self.ties(world, &instances, &reaches);
        let records = self.pack_all(&world.primitives, |packer, primitive| {
            let ties = ties.get(&primitive.instance).copied().unwrap_or(0);
            let record = packer.primitive(primitive, world, ties, &instances, packed);
            PrimitiveRecord { check: program.check(primitive.check), ..record }
        });
        for (primitive, record) in world.primitives.iter().zip(records) {
            self.heap.set(instances[primitive.instance as usize] + InstanceRecord::WORDS, &record);
        }
        instances
    }

    /// A primitive's record, without its check.
    pub(super) fn primitive(
        &mut self,
        primitive: &Primitive,
        world: &World,
        ties: u32,
        instances: &[u32],
        packed: &PackedWorld,
    ) -> PrimitiveRecord {
        let shape = &world.instance(primitive).shape;
        PrimitiveRecord {
            flags: self.primitive_flags(primitive, shape) | if ties == 0 { 0 } else { TIED },
            check: 0,
            material: self.material(primitive, shape, ties, instances, packed),
            volume: packed.volumes.handle(world, primitive.volume).unwrap_or(0),
        }
    }

    fn primitive_flags(&mut self, primitive: &Primitive, shape: &Shape) -> u32 {
        self.features
            .enable_if(Feature::HiddenPrimitives, primitive.flags.intersects(Flags::HIDING));
        self.features.enable_if(Feature::ShadowFloors, primitive.flags.contains(Flags::UNSHADOWED));
        self.features.enable_if(Feature::UvMapping, primitive.flags.contains(Flags::UV_MAPPED));
        self.features.enable_if(Feature::Transparency, !primitive.opaque);
        let own = [
            (OPAQUE, primitive.opaque),
            (INSTANCE, primitive.prototype.is_some()),
            (ENDLESS, !primitive.bounds.is_finite()),
            (TURNED, primitive.turns(shape)),
            (TWO_SIDED, primitive.double_illuminate),
        ];
        own.into_iter()
            .filter(|&(_, set)| set)
            .fold(primitive.flags.bits(), |flags, (bit, _)| flags | bit)
    }

    fn material(
        &mut self,
        primitive: &Primitive,
        shape: &Shape,
        ties: u32,
        instances: &[u32],
        packed: &PackedWorld,
    ) -> u32 {
        let front = self.binding(&primitive.front, primitive);
        let mut material = Material {
            texture: front.texture,
            transform: front.transform,
            lights: packed.light_sets[primitive.light_set as usize],
            portal: primitive.portal.checked_sub(1).map_or(0, |light| packed.lights.address(light)),
            ties,
            ..Material::default()
        };
        let hit_probability =
            primitive.optional.as_ref().and_then(|optional| optional.hit_probability);
        if self.features.enable_if(
            Feature::Gates,
            hit_probability.is_some() || primitive.flags.contains(Flags::GATED),
        ) {
            self.features.enable_if(Feature::HitProbability, hit_probability.is_some());
            let (low, high) =
                (self.anchored(primitive.bounds.min), self.anchored(primitive.bounds.max));
            material.gate = self.heap.push(&Gate {
                low,
                hit_probability: hit_probability.unwrap_or(1.0) as f32,
                high,
                seed: primitive.instance,
            });
        }
        material.data_origin = data_origin(shape).unwrap_or_default().as_vec3();
        if let Some(OptionalAttributes { back, palette, cutaway, user_bounds, .. }) =
            primitive.optional.as_deref()
        {
            if self.features.enable_if(Feature::UserBounds, !user_bounds.is_empty()) {
                let record = |user_bound: &UserBound| {
                    let unit_from_world = user_bound.unit_from_world * self.world_from_anchored();
                    UserBoundRecord {
                        unit_from_world: unit_from_world.as_affine3a(),
                        round: user_bound.round,
                    }
                    .words()
                };
                let words: Vec<_> = user_bounds.iter().flat_map(record).collect();
                (material.user_bounds, material.user_bound_count) =
                    (self.heap.intern_words(&words), user_bounds.len() as u32);
            }
            self.features.enable_if(Feature::BackTextures, back.is_some());
            self.features.enable_if(Feature::Palettes, !palette.is_empty());
            self.features.enable_if(Feature::Cutaways, !cutaway.is_empty());
            material.back = self.bindings(back.iter().map(|binding| (0, binding)), primitive);
            material.palette = self.bindings(palette.iter().map(|binding| (0, binding)), primitive);
            material.palette_size = palette.len() as u32;
            material.cutaway_sources = self.bindings(
                cutaway.iter().map(|(instance, binding)| (instances[*instance as usize], binding)),
                primitive,
            );
            material.cutaway_source_count = cutaway.len() as u32;
            let mixes = match shape {
                Shape::Mesh(mesh) => {
                    mesh.data.slots.iter().take(4096).any(|[a, b, c]| a != b || b != c)
                }
                _ => palette.len() + cutaway.len() > 1,
            };
            self.features.raise(Constant::BsdfCapacity, if mixes { 4 } else { 1 });
        }
        self.heap.intern(&material)
    }

    /// A list of material bindings, each with its instance; 0 if it is empty.
    fn bindings<'a>(
        &mut self,
        bindings: impl Iterator<Item = (u32, &'a MaterialBinding)>,
        primitive: &Primitive,
    ) -> u32 {
        let record = |(instance, binding)| {
            BindingRecord { instance, ..self.binding(binding, primitive) }.words()
        };
        let words: Vec<_> = bindings.flat_map(record).collect();
        if words.is_empty() { 0 } else { self.heap.intern_words(&words) }
    }

    fn binding(&mut self, binding: &MaterialBinding, primitive: &Primitive) -> BindingRecord {
        if binding.is_inherited {
            return BindingRecord::default();
        }
        let (mut transform, mut origin) = (0, DVec3::ZERO);
        if !binding.uniform {
            // A texture that has moved with its object is near its own origin, wherever the anchor is.
            let Bounds { min, max } = primitive.bounds;
            let (anchor, nearest) = match binding.is_fixed {
                true => (self.world_anchor, DVec3::ZERO),
                false => (self.anchor, self.anchor.max(min).min(max) - self.anchor),
            };
            let sees_world = !primitive.flags.contains(Flags::UV_MAPPED);
            let frame = DAffine3::from_translation(if sees_world { anchor } else { DVec3::ZERO });
            let mut matrix = binding.texture_from_world.matrix() * frame;
            if far_part(matrix.transform_point3(nearest)) != DVec3::ZERO {
                (matrix, origin) = split(&matrix, DVec3::ZERO);
            }
            transform = self.transform(&matrix);
            self.features.enable_if(Feature::TextureTransforms, transform != 0);
        }
        let texture = self.with_origin(origin, |packer| packer.texture(&binding.texture));
        BindingRecord { texture, transform, instance: 0 }
    }
}

/// Whether a texture of the primitive may read coordinates in the shape's own frame.
fn needs_frame(primitive: &Primitive) -> bool {
    let others = primitive
        .optional
        .iter()
        .flat_map(|optional| optional.back.iter().chain(&optional.palette));
    others.chain([&primitive.front]).any(|binding| {
        !binding.uniform && (binding.is_inherited || binding.texture.reads_local_point())
    })
}
