//! Open cylinders and cones whose ends other objects close, which is how Polyray spells solid ones.

use std::cell::OnceCell;
use std::f64::consts::TAU;

use glam::{DAffine3, DVec3};

use super::bounds_of;
use super::plan::is_closed;
use crate::math::Bounds;
use crate::scene::{Body, Object};
use crate::shape::csg::Solid;
use crate::shape::part_tree::PartTree;
use crate::shape::{Cone, Disc, Geometry, Shape};
use crate::source::Diagnostic;
use crate::world::{World, solid_of};

/// How far a lid may be off, as a fraction of its radius.
const LID_TOLERANCE: f64 = 1e-6;
/// A solid covers an end if it holds the points this far beyond it, as a fraction of its radius.
const COVER_DEPTH: f64 = 1e-4;
/// The circles on which those points lie, and how many there are on each.
const COVER_RADII: [f64; 4] = [0.0, 0.4, 0.8, 0.998];
const COVER_POINTS: u32 = 24;

/// The children of a union.
struct Siblings<'a> {
    parts: &'a [Object],
    tree: PartTree,
    solids: Vec<OnceCell<Solid>>,
    /// For each part, whether it is a solid, or a tube that may yet become one.
    is_solid: Vec<bool>,
}

/// Makes a solid of each open cone whose ends are closed by discs or lie in other solids, and removes those discs.
pub fn cap_tubes(parts: &mut Vec<Object>) -> Result<(), Diagnostic> {
    let tube = |(index, part)| match bare(part)? {
        Shape::Cone(cone) if cone.open => Some((index, *cone)),
        _ => None,
    };
    let mut tubes: Vec<(usize, Cone)> = parts.iter().enumerate().filter_map(tube).collect();
    if tubes.is_empty() {
        return Ok(());
    }
    let boxes = parts.iter().map(|part| Ok(bounds_of(&World::of_object(part)?)));
    let mut siblings = Siblings {
        parts,
        tree: PartTree::new(boxes.collect::<Result<Vec<_>, Diagnostic>>()?),
        solids: vec![OnceCell::new(); parts.len()],
        is_solid: parts.iter().map(|part| is_closed(part, false)).collect(),
    };
    // Tubes may close each other, as the shaft and the tip of a pencil do. So all are taken for solids, and those that
    // are left with an open end drop out until none does.
    tubes.iter().for_each(|&(index, _)| siblings.is_solid[index] = true);
    loop {
        let count = tubes.len();
        tubes.retain(|&(index, cone)| {
            siblings.is_solid[index] = ends(cone)
                .all(|end| siblings.lid(index, end).is_some() || siblings.covers(index, end));
            siblings.is_solid[index]
        });
        if tubes.len() == count {
            break;
        }
    }
    let mut is_lid = vec![false; parts.len()];
    for &(index, cone) in &tubes {
        ends(cone).filter_map(|end| siblings.lid(index, end)).for_each(|lid| is_lid[lid] = true);
    }
    for (index, cone) in tubes {
        parts[index].body = Body::Primitive(Cone { open: false, ..cone }.into());
    }
    let mut is_lid = is_lid.into_iter();
    parts.retain(|_| is_lid.next() == Some(false));
    Ok(())
}

/// The shape of a primitive that is neither clipped nor inverted.
fn bare(part: &Object) -> Option<&Shape> {
    match &part.body {
        Body::Primitive(shape) if part.extras().clips.is_empty() && !part.inverse => Some(shape),
        _ => None,
    }
}

/// A cone's openings, facing out.
fn ends(cone: Cone) -> impl Iterator<Item = Disc> {
    let (axis, ..) = cone.frame();
    [(cone.base, -axis, cone.base_radius), (cone.cap, axis, cone.cap_radius)]
        .map(|(centre, normal, radius)| Disc { centre, normal, radius, hole_radius: 0.0 })
        .into_iter()
        .filter(|end| end.radius > 0.0)
}

impl Siblings<'_> {
    fn frame(&self, part: usize) -> DAffine3 {
        self.parts[part].parent_from_body.matrix()
    }

    /// The other parts whose boxes reach an end of a tube.
    fn near(&self, tube: usize, end: Disc) -> impl Iterator<Item = usize> {
        let reach =
            end.bounds().grown(2.0 * COVER_DEPTH * end.radius).transformed(&self.frame(tube));
        let overlaps = move |bounds: &Bounds| !bounds.intersection(&reach).is_empty();
        self.tree.parts(overlaps).filter(move |&part| part != tube)
    }

    /// The disc that fits an end of a tube.
    fn lid(&self, tube: usize, end: Disc) -> Option<usize> {
        self.near(tube, end).find(|&part| {
            let Some(Shape::Disc(disc)) = bare(&self.parts[part]) else { return false };
            let tube_from_disc = self.frame(tube).inverse() * self.frame(part);
            let off_centre = tube_from_disc.transform_point3(disc.centre).distance(end.centre);
            let fits = |spoke: DVec3| {
                let spoke = tube_from_disc.transform_vector3(spoke * disc.radius);
                off_centre + spoke.dot(end.normal).abs() + (spoke.length() - end.radius).abs()
                    < LID_TOLERANCE * end.radius
            };
            let (u, v) = disc.normal.any_orthonormal_pair();
            disc.hole_radius == 0.0 && fits(u) && fits(v)
        })
    }

    /// Whether solids lie all over an end of a tube.
    fn covers(&self, tube: usize, end: Disc) -> bool {
        let solids: Vec<_> = (self.near(tube, end).filter(|&part| self.is_solid[part]))
            .map(|part| self.solids[part].get_or_init(|| solid_of(&self.parts[part])))
            .collect();
        let (u, v) = end.normal.any_orthonormal_pair();
        (0..COVER_POINTS).all(|step| {
            let (sine, cosine) = (TAU * f64::from(step) / f64::from(COVER_POINTS)).sin_cos();
            COVER_RADII.iter().all(|&radius| {
                let offset = radius * (cosine * u + sine * v) + COVER_DEPTH * end.normal;
                let point = self.frame(tube).transform_point3(end.centre + end.radius * offset);
                solids.iter().any(|solid| solid.contains(point, 0.0))
            })
        })
    }
}
