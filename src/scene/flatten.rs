//! From the tree of objects to the flat lists of a [`World`]: frames are composed, textures and
//! interiors inherited, and CSG turned into checks on the leaves.

use std::sync::Arc;

use super::solid::{Check, INSIDE, NO_CHECK, OUTSIDE, Piece, Program, Region};
use super::surroundings::Container;
use super::window::Window;
use super::world::{Dress, Filling, Leaf, Rarities, World};
use super::{Body, Csg, Flags, Interior, Light, Lighting, Object, Placed, Texture, extent};
use crate::math::{Bounds, Placement};
use crate::shape::Shape;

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
    front: Option<Dress>,
    /// Whether `front` is only a default.
    default_front: bool,
    back: Option<Dress>,
    filling: Option<u32>,
    hollow: bool,
    double_illuminate: Option<bool>,
    flags: Flags,
    check: u32,
    cut: Bounds,
    windows: Vec<Window>,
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
    /// The leaves that have no texture but the default, within a cutaway.
    bare_leaves: Vec<usize>,
}

pub(super) fn region_of(object: &Object) -> (Program, Region) {
    let mut flattener = Flattener::default();
    let region = flattener.region(object, &Placement::IDENTITY, false);
    (flattener.world.program, region)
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
            front: None,
            default_front: true,
            back: None,
            filling: None,
            hollow: false,
            double_illuminate: None,
            flags: Flags::empty(),
            check: NO_CHECK,
            cut: Bounds::EVERYTHING,
            windows: Vec::new(),
            light_set: 0,
            portal: 0,
        }
    }

    /// A texture moves with the CSG above its `owner` even if that is uv-mapped.
    fn dress(&self, texture: &Placed<Texture>, owner: &Object) -> Dress {
        let moves = !owner.flags.contains(Flags::UV_MAPPED);
        let uniform = texture.value.is_uniform();
        let texture_from_world = match (uniform, moves) {
            (true, _) => Placement::IDENTITY,
            (false, true) => self.world_from_parent.after(&texture.parent_from_value).inverse(),
            (false, false) => texture.parent_from_value.inverse(),
        };
        Dress {
            texture: texture.value.clone(),
            texture_from_world,
            uniform,
            opaque: texture.value.is_opaque(),
        }
    }
}

impl Flattener {
    pub fn run(objects: &[Object], lights: &[Light], has_air: bool) -> World {
        let mut this = Self { has_air, ..Self::default() };
        this.light_sets
            .push(LightSet { own: (0..lights.len() as u32).collect(), ..LightSet::default() });
        this.world.lights = lights.to_vec();
        let root = Context::root();
        for object in objects {
            this.visit(object, &root);
        }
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

    /// Adds the object's leaves and lights, and gives its inside test if that is wanted.
    fn visit(&mut self, object: &Object, outer: &Context) -> Option<Region> {
        let mut context = outer.clone();
        context.inverted ^= object.inverse;
        context.below_inversion |= object.inverse;
        let extras = object.extras();
        if context.surfaces {
            self.inherit(object, &mut context);
            if !extras.clips.is_empty() {
                let clip = self.regions(&extras.clips, &outer.world_from_parent, false);
                let start = self.world.program.emit(&clip, INSIDE, OUTSIDE);
                context.check = self.world.program.add_check(Check::whole(start, context.check));
                context.cut = context.cut.intersection(&clip.holds_in);
            }
            for bound in &extras.bounds {
                match Window::of(bound, &outer.world_from_parent) {
                    Some(window) => context.windows.push(window),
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
            Body::Primitive(shape) => self.primitive(object, shape, context),
            Body::Group(operation, children) => self.group(object, *operation, children, context),
            Body::Light(light) => self.light(light, &context),
        }?;
        if let Some(stand_in) = &extras.stand_in {
            // The surface must stay within the boxes, which the groups above cut their leaves to.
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
        context.flags |= object.flags;
        context.hollow = object.hollow.unwrap_or(context.hollow);
        context.double_illuminate = context.double_illuminate.or(object.double_illuminate);
        if let Some(texture) = &object.texture {
            context.front = Some(context.dress(texture, object));
            context.default_front = object.flags.contains(Flags::DEFAULT_TEXTURE);
        }
        if let Some(texture) = &object.interior_texture {
            context.back = Some(context.dress(texture, object));
        }
        if object.interior.is_some() || context.filling.is_none() {
            context.filling = Some(self.add_filling(object, context));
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

    fn add_filling(&mut self, object: &Object, context: &Context) -> u32 {
        let index = self.world.fillings.len() as u32;
        let placed = object.interior.as_ref();
        let in_world =
            |placed: &Placed<Interior>| context.world_from_parent.after(&placed.parent_from_value);
        let filling = Filling {
            interior: placed.map(|placed| placed.value.clone()),
            interior_from_world: placed
                .map(|placed| in_world(placed).inverse())
                .unwrap_or_default(),
            hollow: context.hollow,
        };
        if context.free && (filling.interior.is_some() || (self.has_air && !filling.hollow)) {
            let mut object = object.clone();
            extent::transform(&mut object, &context.world_from_parent.matrix());
            self.world.containers.push(Container::new(object, index));
        }
        self.world.fillings.push(filling);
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
        let (first_leaf, first_bare) = (self.world.leaves.len(), self.bare_leaves.len());
        context.wants_region |= filters;
        context.free &= !filters;

        let mut regions = Vec::new();
        for child in children {
            let check =
                filters.then(|| self.world.program.add_check(Check::whole(INSIDE, outer_check)));
            context.check = check.unwrap_or(outer_check);
            regions.extend(self.visit(child, &context).map(|region| Region { check, ..region }));
        }
        if !context.wants_region {
            return None;
        }
        let region = Region::group(all, regions);
        if filters {
            let cut = if all { &region.holds_in } else { &region.fails_in };
            // A little room, or rounding would cut away a face that lies on the box.
            let extent =
                cut.min.abs().max(cut.max.abs()).map(|x| if x.is_finite() { x } else { 0.0 });
            let cut = cut.grown(1e-9 * extent.max_element());
            for leaf in &mut self.world.leaves[first_leaf..] {
                leaf.bounds = leaf.bounds.intersection(&cut);
            }
        }
        if object.flags.contains(Flags::CUTAWAY) {
            self.cut_away(first_leaf, first_bare);
        }
        if wanted_above {
            return Some(region);
        }
        self.world.program.emit(&region, INSIDE, OUTSIDE);
        None
    }

    /// Lends the textures of a group's solid parts to its bare ones.
    fn cut_away(&mut self, first_leaf: usize, first_bare: usize) {
        let bare = self.bare_leaves.split_off(first_bare);
        let lenders: Vec<_> = (self.world.leaves.iter().enumerate().skip(first_leaf))
            .filter(|(index, leaf)| !leaf.reversed && bare.binary_search(index).is_err())
            .map(|(_, leaf)| (leaf.piece, leaf.front.clone()))
            .collect();
        for index in bare {
            let leaf = &mut self.world.leaves[index];
            leaf.opaque &= lenders.iter().all(|(_, dress)| dress.opaque);
            leaf.rarities.get_or_insert_default().cutaway.clone_from(&lenders);
        }
    }

    fn primitive(&mut self, object: &Object, shape: &Shape, context: Context) -> Option<Region> {
        let palette = &object.extras().palette;
        let mut dresses = context.front.iter().chain(&context.back);
        let frame_matters =
            !matches!(shape, Shape::Plane(_)) && dresses.any(|dress| !dress.uniform);
        // Most shapes can do without a matrix, which saves its memory and its use on every ray.
        let folded =
            context.world_from_parent.get().filter(|_| !frame_matters).and_then(|m| shape.moved(m));
        let (shape, world_from_local) = match folded {
            Some(moved) => (moved, Placement::IDENTITY),
            None => (shape.clone(), context.world_from_parent.clone()),
        };
        let piece = self.world.program.pieces.len() as u32;
        let region = context
            .wants_region
            .then(|| Region::piece(piece, &shape, &world_from_local, context.inverted));
        if context.surfaces {
            let mut bounds = world_from_local
                .get()
                .map_or(shape.bounds(), |m| shape.bounds().transformed(m))
                .intersection(&context.cut);
            let windows: Vec<_> =
                context.windows.iter().filter(|window| !window.holds(&bounds)).copied().collect();
            if !bounds.is_finite() {
                bounds = windows
                    .iter()
                    .fold(bounds, |bounds, window| bounds.intersection(&window.bounds()));
            }
            let bare = context.flags.contains(Flags::CUTAWAY) && context.default_front;
            self.bare_leaves.extend(bare.then_some(self.world.leaves.len()));
            let lend =
                |texture: &Arc<Texture>| context.dress(&Placed::new(texture.clone()), object);
            let chance = object.extras().chance;
            let rarities = (context.back.is_some()
                || !palette.is_empty()
                || chance.is_some()
                || !windows.is_empty())
            .then(|| Rarities {
                chance,
                windows,
                back: context.back.clone(),
                palette: palette.iter().map(lend).collect(),
                cutaway: Vec::new(),
            });
            let front = context.front.clone().unwrap_or_else(|| lend(&Arc::default()));
            let others = rarities.iter().flat_map(|r| r.back.iter().chain(&r.palette));
            let filling = context.filling.unwrap_or_default();
            self.world.fillings[filling as usize].adopt(&front.texture, context.hollow);
            self.world.leaves.push(Leaf {
                piece,
                bounds,
                check: context.check,
                flags: context.flags,
                reversed: context.inverted,
                double_illuminate: context.double_illuminate.unwrap_or(false),
                opaque: front.opaque && others.into_iter().all(|dress| dress.opaque),
                front,
                rarities: rarities.map(Box::new),
                filling,
                light_set: context.light_set,
                portal: context.portal,
                span: object.span,
            });
        }
        let shape = match shape {
            Shape::HeightField(field) => field.placed(&world_from_local.matrix().matrix3).into(),
            other => other,
        };
        self.world
            .program
            .pieces
            .push(Piece { shape, local_from_world: world_from_local.inverse() });
        region
    }
}
