//! From the tree of objects to the flat lists of a [`World`]: frames are composed, textures and
//! interiors inherited, and CSG turned into checks on the primitives.

mod fork;
mod instance;
mod primitive;

use std::sync::Arc;

use glam::BVec3;
use rustc_hash::FxHashMap;

use super::instancing::{Instancing, can_be_instance, holds_instances};
use super::surroundings::Container;
use super::user_bound::UserBound;
use super::{MaterialBinding, Volume, World};
use crate::math::{Bounds, Placement};
use crate::scene::{Body, Csg, Flags, Interior, Light, Lighting, Object, Placed, Texture, extent};
use crate::shape::csg::{Check, INSIDE, NO_CHECK, OUTSIDE, Region, Solid};
use instance::{Look, PrototypeKey, PrototypeSummary};

/// What an object inherits.
#[derive(Clone)]
struct Context {
    world_from_parent: Placement,
    inverted: bool,
    below_inversion: bool,
    /// False within a clip, whose objects are only asked what is inside them.
    surfaces: bool,
    /// Whether something above needs the inside test.
    wants_region: bool,
    /// True while everything above is a union.
    free: bool,
    /// Whether nothing above keeps a group from being an instance.
    may_be_instance: bool,
    front: Option<MaterialBinding>,
    /// Whether `front` is only a default.
    default_front: bool,
    back: Option<MaterialBinding>,
    volume: Option<u32>,
    hollow: bool,
    double_illuminate: Option<bool>,
    flags: Flags,
    /// The flags that have no effect on the object itself.
    overruled: Flags,
    /// See [`crate::scene::Extras::mirrored`].
    mirrored: BVec3,
    check: u32,
    cut: Bounds,
    user_bounds: Vec<UserBound>,
    light_set: u32,
    portal: u32,
}

/// The lights of a group, before all the global ones are known.
#[derive(Default)]
struct LightSet {
    own: Vec<u32>,
    global: bool,
    /// Whose lights it takes if it has none.
    outer: Option<u32>,
}

#[derive(Default)]
pub(super) struct Flattener {
    world: World,
    light_sets: Vec<LightSet>,
    /// Whether the scene has fog or media, which any solid object keeps out.
    has_air: bool,
    /// The primitives that have no texture but the default, within a cutaway.
    bare_primitives: Vec<usize>,
    instancing: Instancing,
    prototypes: FxHashMap<PrototypeKey, PrototypeSummary>,
    /// The first instance of each look.
    looks: FxHashMap<Look, u32>,
}

/// Reduces an object to its inside test.
pub fn solid_of(object: &Object) -> Solid {
    let mut flattener = Flattener::default();
    let region = flattener.region(object, &Placement::IDENTITY, false);
    let mut program = flattener.world.program;
    let start = program.emit(&region, INSIDE, OUTSIDE);
    Solid { program, start }
}

impl Context {
    fn root() -> Self {
        Self {
            world_from_parent: Placement::IDENTITY,
            inverted: false,
            below_inversion: false,
            surfaces: true,
            wants_region: false,
            free: true,
            may_be_instance: false,
            front: None,
            default_front: true,
            back: None,
            volume: None,
            hollow: false,
            double_illuminate: None,
            flags: Flags::empty(),
            overruled: Flags::empty(),
            mirrored: BVec3::FALSE,
            check: NO_CHECK,
            cut: Bounds::EVERYTHING,
            user_bounds: Vec::new(),
            light_set: 0,
            portal: 0,
        }
    }

    /// `flags` are its owner's own. So a texture moves with the CSG above that even if the CSG is uv-mapped.
    fn binding(&self, texture: &Placed<Texture>, flags: Flags) -> MaterialBinding {
        let moves = !flags.intersects(Flags::UV_MAPPED | Flags::FIXED_TEXTURE);
        let uniform = texture.value.is_uniform();
        let texture_from_world = match (uniform, moves) {
            (true, _) => Placement::IDENTITY,
            (false, true) => self.world_from_parent.after(&texture.parent_from_value).inverse(),
            (false, false) => texture.parent_from_value.inverse(),
        };
        MaterialBinding {
            texture: texture.value.clone(),
            texture_from_world,
            uniform,
            opaque: texture.value.is_opaque(),
            is_inherited: false,
            is_fixed: flags.contains(Flags::FIXED_TEXTURE),
        }
    }

    /// Takes on the flags and the textures of an object.
    fn inherit(&mut self, object: &Object) {
        if let Body::Group(Csg::Union | Csg::Merge, _) = object.body {
            // Such a group hands this flag to its own parts, where it counts.
            self.flags |= object.flags & Flags::NO_REFLECTION;
        }
        self.flags |= object.flags - self.overruled;
        if self.mirrored.any() && !object.parent_from_body.is_unturned() {
            self.mirrored = BVec3::FALSE;
        }
        self.mirrored ^= object.extras().mirrored;
        self.hollow = object.hollow.unwrap_or(self.hollow);
        self.double_illuminate = self.double_illuminate.or(object.double_illuminate);
        if let Some(texture) = &object.texture {
            self.front = Some(self.binding(texture, object.flags));
            self.default_front = object.flags.contains(Flags::DEFAULT_TEXTURE);
        }
        if let Some(texture) = &object.interior_texture {
            self.back = Some(self.binding(texture, object.flags));
        }
    }

    fn front_or_default(&self, object: &Object) -> MaterialBinding {
        self.front
            .clone()
            .unwrap_or_else(|| self.binding(&Placed::new(Arc::default()), object.flags))
    }
}

impl Flattener {
    pub fn run(
        objects: &[Object],
        lights: &[Light],
        has_air: bool,
        instancing: Instancing,
    ) -> World {
        let Instancing { primitive_count, most_instances, .. } = instancing;
        let mut this = Self { has_air, instancing, ..Self::default() };
        // Lists that grow by doubling would take twice their memory meanwhile.
        this.reserve(primitive_count - most_instances);
        this.world.repeats.reserve(most_instances);
        this.world.volumes.reserve(objects.len());
        this.light_sets
            .push(LightSet { own: (0..lights.len() as u32).collect(), ..LightSet::default() });
        this.world.lights = lights.to_vec();
        let root = Context { may_be_instance: true, ..Context::root() };
        this.visit_all(objects, &root);
        for index in 0..this.world.lights.len() {
            if let Some(portal) = this.world.lights[index].projected_through.clone() {
                this.visit(
                    &portal,
                    &Context { portal: index as u32 + 1, free: false, ..Context::root() },
                );
            }
        }
        this.world.light_sets = this.light_sets.iter().map(|set| this.lights_of(set)).collect();
        this.world
    }

    fn reserve(&mut self, primitives: usize) {
        self.world.primitives.reserve(primitives);
        self.world.program.instances.reserve(primitives);
    }

    fn lights_of(&self, set: &LightSet) -> Vec<u32> {
        let mut lights = match set.outer {
            Some(outer) if set.own.is_empty() => self.light_sets[outer as usize].own.clone(),
            _ => set.own.clone(),
        };
        if set.global {
            lights.extend(&self.light_sets[0].own);
        }
        lights
    }

    /// The inside test of an object whose surfaces do not show.
    fn region(&mut self, object: &Object, world_from_parent: &Placement, inverted: bool) -> Region {
        let context = Context {
            world_from_parent: world_from_parent.clone(),
            inverted,
            surfaces: false,
            wants_region: true,
            ..Context::root()
        };
        self.visit(object, &context).unwrap_or_else(|| Region::group(false, Vec::new()))
    }

    fn regions(&mut self, objects: &[Object], frame: &Placement, inverted: bool) -> Region {
        let children = objects.iter().map(|object| self.region(object, frame, inverted)).collect();
        Region::group(!inverted, children)
    }

    /// Adds the object's primitives and lights, and gives its inside test if that is wanted.
    fn visit(&mut self, object: &Object, outer: &Context) -> Option<Region> {
        let mut context = outer.clone();
        context.inverted ^= object.inverse;
        context.below_inversion |= object.inverse;
        context.may_be_instance &= can_be_instance(object);
        let (extras, containers) = (object.extras(), self.world.containers.len());
        if context.surfaces {
            self.inherit(object, &mut context);
            if !extras.clips.is_empty() {
                let clip = self.regions(&extras.clips, &outer.world_from_parent, false);
                let start = self.world.program.emit(&clip, INSIDE, OUTSIDE);
                context.check = self.world.program.add_check(Check::whole(start, context.check));
                context.cut = context.cut.intersection(&clip.holds_in);
            }
            for bound in &extras.bounds {
                match UserBound::of(bound, &outer.world_from_parent) {
                    Some(user_bound) => context.user_bounds.push(user_bound),
                    None => {
                        let region = self.region(bound, &outer.world_from_parent, false);
                        context.cut = context.cut.intersection(&region.holds_in);
                    }
                }
            }
            if let Some(gate) = extras.gate {
                context.flags |= Flags::GATED;
                context.cut =
                    context.cut.intersection(&gate.transformed(&outer.world_from_parent.matrix()));
            }
        }
        context.world_from_parent = outer.world_from_parent.after(&object.parent_from_body);

        let inverted = context.inverted;
        let body = match &object.body {
            Body::Primitive(shape) => self.add_primitive(object, shape, context),
            Body::Group(operation, children)
                if context.may_be_instance
                    && self
                        .instancing
                        .prototypes
                        .contains(&(*operation, Arc::as_ptr(children).addr())) =>
            {
                let is_container = self.world.containers.len() > containers;
                self.add_instance(object, *operation, children, context, is_container);
                None
            }
            Body::Group(operation, children) => self.group(object, *operation, children, context),
            Body::Light(light) => self.light(light, &context),
        }?;
        if let Some(stand_in) = &extras.stand_in {
            // The surface must stay within the boxes, which the groups above cut their primitives to.
            let surface = if body.holds_in.is_finite() { body.holds_in } else { body.fails_in };
            let mut region = self.region(stand_in, &outer.world_from_parent, inverted);
            region.holds_in = region.holds_in.union(&surface);
            region.fails_in = region.fails_in.union(&surface);
            return Some(region);
        }
        if extras.clips.is_empty() {
            return Some(body);
        }
        let avoids = extras.inside_avoids_clips;
        let clip = self.regions(&extras.clips, &outer.world_from_parent, avoids && !inverted);
        Some(Region::group(!(avoids && inverted), vec![body, clip]))
    }

    /// Applies what the object says about the looks of everything below it.
    fn inherit(&mut self, object: &Object, context: &mut Context) {
        context.inherit(object);
        if (object.flags - context.flags).contains(Flags::NO_IMAGE)
            && context.overruled == Csg::Union.overruled_flags()
        {
            self.world.shown_part.get_or_insert(object.span);
        }
        if object.interior.is_some() || context.volume.is_none() {
            context.volume = Some(self.add_volume(object, context));
        }
        if let Some(lighting) = &object.extras().lighting {
            let outer = Some(context.light_set).filter(|&set| set != 0);
            context.light_set = self.light_sets.len() as u32;
            self.light_sets.push(match lighting {
                Lighting::Group { global_lights } => {
                    LightSet { own: Vec::new(), global: *global_lights, outer }
                }
                Lighting::Only(lights) => LightSet { own: lights.clone(), ..LightSet::default() },
            });
        }
    }

    fn add_volume(&mut self, object: &Object, context: &Context) -> u32 {
        let index = self.world.volumes.len() as u32;
        let placed = object.interior.as_ref();
        let in_world =
            |placed: &Placed<Interior>| context.world_from_parent.after(&placed.parent_from_value);
        let volume = Volume {
            interior: placed.map(|placed| placed.value.clone()),
            interior_from_world: placed
                .map(|placed| in_world(placed).inverse())
                .unwrap_or_default(),
            hollow: context.hollow,
        };
        if context.free && (volume.interior.is_some() || (self.has_air && !volume.hollow)) {
            let mut object = object.clone();
            extent::transform(&mut object, &context.world_from_parent.matrix());
            self.world.containers.push(Container::new(object, index));
        }
        self.world.volumes.push(volume);
        index
    }

    fn light(&mut self, light: &Light, context: &Context) -> Option<Region> {
        if context.surfaces && context.portal == 0 {
            let mut light = light.clone();
            light.transform(&context.world_from_parent.matrix());
            self.light_sets[context.light_set as usize].own.push(self.world.lights.len() as u32);
            self.world.lights.push(light);
        }
        None
    }

    fn group(
        &mut self,
        object: &Object,
        operation: Csg,
        children: &[Object],
        mut context: Context,
    ) -> Option<Region> {
        let all = (operation == Csg::Intersection) != context.inverted;
        let filters = context.surfaces
            && children.len() > 1
            && match operation {
                Csg::Bundle => false,
                Csg::Union => context.below_inversion,
                Csg::Merge | Csg::Intersection => true,
            };
        let (wanted_above, outer_check) = (context.wants_region, context.check);
        let (first_primitive, first_bare) =
            (self.world.primitives.len(), self.bare_primitives.len());
        // A light's own body never casts a shadow.
        let is_own_light =
            |part: &Object| matches!(part.body, Body::Light(_)) && part.span == object.span;
        let is_lamp = matches!(children, [light, _] if is_own_light(light));
        let is_whole = (object.extras().is_whole || !context.overruled.is_empty()) && !is_lamp;
        context.overruled = if is_whole { operation.overruled_flags() } else { Flags::empty() };
        context.wants_region |= filters;
        context.free &= !filters;
        context.may_be_instance &= holds_instances(operation);

        if !context.wants_region {
            self.visit_all(children, &context);
            return None;
        }
        let mut regions = Vec::new();
        for child in children {
            let check =
                filters.then(|| self.world.program.add_check(Check::whole(INSIDE, outer_check)));
            context.check = check.unwrap_or(outer_check);
            regions.extend(self.visit(child, &context).map(|region| Region { check, ..region }));
        }
        let region = Region::group(all, regions);
        if filters {
            let cut = if all { &region.holds_in } else { &region.fails_in };
            // A little room, or rounding would cut away a face that lies on the box.
            let extent =
                cut.min.abs().max(cut.max.abs()).map(|x| if x.is_finite() { x } else { 0.0 });
            let cut = cut.grown(1e-9 * extent.max_element());
            for primitive in &mut self.world.primitives[first_primitive..] {
                primitive.bounds = primitive.bounds.intersection(&cut);
            }
        }
        if object.flags.contains(Flags::CUTAWAY) {
            self.cut_away(first_primitive, first_bare);
        }
        if wanted_above {
            return Some(region);
        }
        self.world.program.emit(&region, INSIDE, OUTSIDE);
        None
    }

    /// Gives the textures of a group's solid parts to its untextured ones, for `cutaway_textures`.
    fn cut_away(&mut self, first_primitive: usize, first_bare: usize) {
        let bare = self.bare_primitives.split_off(first_bare);
        let cutaway_sources: Vec<_> =
            (self.world.primitives.iter().enumerate().skip(first_primitive))
                .filter(|(index, primitive)| {
                    !primitive.reversed && bare.binary_search(index).is_err()
                })
                .map(|(_, primitive)| (primitive.instance, primitive.front.clone()))
                .collect();
        for index in bare {
            let primitive = &mut self.world.primitives[index];
            primitive.opaque &= cutaway_sources.iter().all(|(_, binding)| binding.opaque);
            primitive.optional.get_or_insert_default().cutaway.clone_from(&cutaway_sources);
        }
    }
}
