//! Groups that a scene uses more than once. Such a group is lowered in its own frame, and its copies share the result,
//! so that `world` can make instances of them.

use std::rc::Rc;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::{Inherited, Lowering};
use crate::lang::polyray::Result;
use crate::lang::polyray::object::{Body, Object};
use crate::lang::polyray::transform::Transform;
use crate::math::{Bounds, similarity_scale};
use crate::scene;
use crate::source::Span;

/// A smaller tree is lowered as quickly as it is copied.
const LEAST_NODES: usize = 5;

type Operands = Rc<[Rc<Object>]>;

/// What is known of each group, by the address of its operands.
#[derive(Default)]
pub struct Copies(FxHashMap<*const Rc<Object>, Group>);

struct Group {
    is_movable: bool,
    /// Whether it has a patch, whose triangles depend on any transform that distorts it.
    has_patch: bool,
    /// Whether a part of it has no texture of its own.
    is_bare: bool,
    templates: FxHashMap<Use, Template>,
}

/// What a copy's surroundings change in it.
#[derive(PartialEq, Eq, Hash)]
struct Use {
    inverted: bool,
    trimmed: bool,
    /// The address of the texture that its bare parts wear.
    texture: Option<*const ()>,
}

struct Template {
    lowered: scene::Object,
    /// Where that texture lies in the group's frame, unless that makes no difference.
    texture_frame: Option<DAffine3>,
}

impl Lowering<'_> {
    /// The group of `object` as a moved copy, or none if it is the first or must be lowered where it stands.
    pub(super) fn copy(
        &mut self,
        object: &Object,
        here: &Inherited,
    ) -> Result<Option<scene::Object>> {
        let Body::Csg(operator, operands) = &object.body else { return Ok(None) };
        if object.node_count < LEAST_NODES
            || !here.moves_whole()
            || self.setup.renderer.uses_polygons()
        {
            return Ok(None);
        }
        let Some(group) = self.copies.0.get(&operands.as_ptr()) else {
            self.copies.0.insert(operands.as_ptr(), Group::new(operands));
            return Ok(None);
        };
        let world_from_group = here.transform.forward;
        if !group.is_movable
            || group.has_patch && similarity_scale(&world_from_group.matrix3).is_none()
        {
            return Ok(None);
        }
        let Inherited { inverted, trimmed, .. } = *here;
        let key = Use { inverted, trimmed, texture: group.is_bare.then(|| here.texture.address()) };
        let back = Transform { forward: here.transform.backward, backward: world_from_group };
        let carrier = here.carrier.then(&back);
        let texture_frame = here.texture.transform.then(&carrier).as_traced();
        let mut copy = match group.templates.get(&key) {
            Some(template) if template.suits(&texture_frame) => template.lowered.clone(),
            Some(_) => return Ok(None),
            None => {
                let inside =
                    Inherited { carrier, inverted, trimmed, ..Inherited::root(here.texture) };
                self.template(operator, operands, inside, object.span, (key, texture_frame))?
            }
        };
        copy.transform(&world_from_group);
        Ok(Some(copy))
    }

    fn template(
        &mut self,
        operator: &str,
        operands: &Operands,
        inside: Inherited,
        span: Span,
        (key, texture_frame): (Use, DAffine3),
    ) -> Result<scene::Object> {
        let lowered = self.csg(operator, operands, inside, span)?;
        let texture_frame =
            (key.texture.is_some() && !is_uniform(&lowered)).then_some(texture_frame);
        let template = Template { lowered: lowered.clone(), texture_frame };
        self.copies
            .0
            .entry(operands.as_ptr())
            .and_modify(|group| _ = group.templates.insert(key, template));
        Ok(lowered)
    }
}

impl Inherited<'_> {
    /// Whether all that it does to an object is to move it, textures and all.
    fn moves_whole(&self) -> bool {
        !self.is_in_grid
            && self.gate == Bounds::EVERYTHING
            && self.displacements.is_empty()
            && self.transform.as_traced() == self.transform.forward
    }
}

impl Group {
    fn new(operands: &Operands) -> Self {
        let any = |test| operands.iter().any(|operand| any_node(operand, test));
        Self {
            // A box that the scene gives grows as it is turned.
            is_movable: operands.iter().all(|operand| is_rigid(operand))
                && !any(|node| node.has_own_box),
            has_patch: any(|node| matches!(node.body, Body::Patch(_))),
            is_bare: operands.iter().any(|operand| is_bare(operand)),
            templates: FxHashMap::default(),
        }
    }
}

impl Template {
    fn suits(&self, texture_frame: &DAffine3) -> bool {
        self.texture_frame.is_none_or(|own| own.abs_diff_eq(*texture_frame, 1e-9))
    }
}

/// Whether its shape is the same wherever it stands.
pub fn is_rigid(object: &Object) -> bool {
    !any_node(object, |node| {
        node.displacement.is_some()
            || matches!(node.body, Body::Function(_) | Body::Hypertexture | Body::Grid(..))
    })
}

fn any_node(object: &Object, test: fn(&Object) -> bool) -> bool {
    test(object)
        || matches!(&object.body, Body::Csg(_, operands) if operands.iter().any(|operand| any_node(operand, test)))
}

fn is_bare(object: &Object) -> bool {
    object.texture.is_none()
        && match &object.body {
            Body::Csg(_, operands) => operands.iter().any(|operand| is_bare(operand)),
            _ => true,
        }
}

fn is_uniform(object: &scene::Object) -> bool {
    match &object.body {
        scene::Body::Group(_, children) => children.iter().all(is_uniform),
        _ => object.texture.iter().all(|texture| texture.value.is_uniform()),
    }
}
