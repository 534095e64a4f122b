//! The cells of `gridded`. Each member is lowered once, and its other cells share its shapes and shaders.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Body, Object};
use crate::lang::polyray::transform::Transform;
use crate::scene;

/// A member as it was lowered for one cell.
pub struct Template {
    lowered: scene::Object,
    place: DVec3,
    /// Whether moving its textures along with it would change nothing.
    is_uniform: bool,
}

impl Template {
    /// None for a member whose shape depends on where it is.
    pub fn new(member: &Object, lowered: &scene::Object, place: DVec3) -> Option<Self> {
        is_rigid(member).then(|| Self {
            lowered: lowered.clone(),
            place,
            is_uniform: is_uniform(lowered),
        })
    }

    /// The member in another cell of a grid that has this transform.
    pub fn at(&self, place: DVec3, grid: &Transform) -> scene::Object {
        let offset =
            DAffine3::from_translation(grid.as_traced().transform_vector3(place - self.place));
        self.moved(&self.lowered, &offset)
    }

    /// A copy whose textures stay where they are, as in Polyray.
    fn moved(&self, object: &scene::Object, offset: &DAffine3) -> scene::Object {
        let mut copy = object.clone();
        copy.transform(offset);
        copy.texture = object.texture.clone();
        if let (scene::Body::Group(operator, children), false) = (&object.body, self.is_uniform) {
            let children = children.iter().map(|child| self.moved(child, offset)).collect();
            copy.body = scene::Body::Group(*operator, Arc::new(children));
            copy.parent_from_body = object.parent_from_body.clone();
        }
        copy
    }
}

fn is_rigid(object: &Object) -> bool {
    object.displacement.is_none()
        && match &object.body {
            Body::Csg(_, operands) => operands.iter().all(|operand| is_rigid(operand)),
            Body::Exact(_) | Body::Field(_) | Body::Patch(_) | Body::Light(_) => true,
            Body::Function(_) | Body::Hypertexture | Body::Grid(..) => false,
        }
}

fn is_uniform(object: &scene::Object) -> bool {
    match &object.body {
        scene::Body::Group(_, children) => children.iter().all(is_uniform),
        _ => object.texture.iter().all(|texture| texture.value.is_uniform()),
    }
}

/// The pixel that each cell along one side of a grid reads. Polyray's sum rounds, so some cells repeat a pixel.
pub fn pixels_of_cells(count: usize) -> Vec<usize> {
    let places = std::iter::successors(Some(0.0), |place| Some(place + 1.0 / count as f64));
    places.take(count).map(|place| ((place * count as f64) as usize).min(count - 1)).collect()
}
