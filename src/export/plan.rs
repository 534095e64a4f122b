//! Which objects are meshed together: unions are taken apart, and their solids fused where they touch.

use super::tubes::cap_tubes;
use super::{bounds_of, hull};
use crate::math::Bounds;
use crate::scene::{Body, Csg, Object};
use crate::shape::part_tree::PartTree;
use crate::source::Diagnostic;
use crate::world::World;

/// Overlapping solids are fused only if each is at least this many cells thick.
const LEAST_CELLS: f64 = 2.0;

/// Whether the object is a solid whose surface is all that bounds it. What is `cutting` within an
/// intersection only needs to have an inside.
pub fn is_closed(object: &Object, cutting: bool) -> bool {
    object.extras().clips.is_empty()
        && object.extras().stand_in.is_none()
        && (cutting || !object.inverse)
        && match &object.body {
            Body::Primitive(shape) if cutting => shape.is_solid(),
            Body::Primitive(shape) => shape.is_closed(),
            Body::Light(_) => cutting,
            Body::Group(operation, children) => children
                .iter()
                .all(|child| is_closed(child, cutting || *operation == Csg::Intersection)),
        }
}

/// Whether the object is a group whose children's surfaces all show.
fn is_loose(object: &Object) -> bool {
    let Body::Group(operation, children) = &object.body else { return false };
    object.extras().clips.is_empty()
        && (matches!(operation, Csg::Union | Csg::Bundle) || children.len() == 1)
}

/// Collects what is left of an object when its loose groups are taken apart, in its parent's frame.
fn gather(object: &Object, parts: &mut Vec<Object>) {
    match &object.body {
        Body::Group(_, children) if is_loose(object) && !object.inverse => {
            for mut child in children.iter().cloned() {
                child.transform(&object.parent_from_body.matrix());
                gather(&child, parts);
            }
        }
        _ => parts.push(object.clone()),
    }
}

/// The objects that are each meshed as a whole.
pub struct Plan {
    pub resolution: u32,
    pub jobs: Vec<Object>,
    pub warnings: Vec<Diagnostic>,
}

impl Plan {
    pub fn add(&mut self, mut object: Object) -> Result<(), Diagnostic> {
        // Turning an object inside out leaves its surface where it is.
        object.inverse = false;
        if !is_loose(&object) {
            self.jobs.extend((!matches!(object.body, Body::Light(_))).then_some(object));
            return Ok(());
        }
        let mut children = Vec::new();
        gather(&object, &mut children);
        cap_tubes(&mut children)?;
        let mut solids = Vec::new();
        let several = children.len() > 1;
        for child in children {
            let closed = several && is_closed(&child, false);
            let bounds = if closed { bounds_of(&World::of_object(&child)?) } else { Bounds::EMPTY };
            if bounds.is_finite() {
                solids.push((child, bounds));
            } else {
                self.add(child)?;
            }
        }
        for cluster in clusters(&solids.iter().map(|solid| solid.1).collect::<Vec<_>>()) {
            let members = || cluster.iter().map(|&index| &solids[index]);
            let cell = hull(members().map(|solid| solid.1)).size().max_element()
                / f64::from(self.resolution);
            if cluster.len() > 1 {
                if members().all(|solid| solid.1.size().min_element() >= LEAST_CELLS * cell) {
                    self.jobs.push(Object::group(
                        Csg::Merge,
                        members().map(|solid| solid.0.clone()).collect(),
                        object.span,
                    ));
                    continue;
                }
                let warning = "this union has parts too fine to fuse, so each is a closed shell of its own, and they may overlap";
                self.warnings.push(
                    Diagnostic::warning(object.span, warning)
                        .hint("`--resolution` samples it more finely"),
                );
            }
            members().try_for_each(|solid| self.add(solid.0.clone()))?;
        }
        Ok(())
    }
}

/// Groups the indices of boxes so that no box touches one of another group.
fn clusters(boxes: &[Bounds]) -> Vec<Vec<usize>> {
    let tree = PartTree::new(boxes.iter().copied());
    let mut taken = vec![false; boxes.len()];
    let mut clusters = Vec::new();
    for first in 0..boxes.len() {
        if std::mem::replace(&mut taken[first], true) {
            continue;
        }
        let (mut cluster, mut searched) = (vec![first], 0);
        while let Some(&member) = cluster.get(searched) {
            let touching = tree.parts(|bounds| !bounds.intersection(&boxes[member]).is_empty());
            cluster.extend(touching.filter(|&other| !std::mem::replace(&mut taken[other], true)));
            searched += 1;
        }
        clusters.push(cluster);
    }
    clusters
}
