//! The nominal boxes of objects, which POV-Ray's `min_extent` and `max_extent` report.
//!
//! Scenes place things by these boxes, and they decide what a camera is in, so they must be POV-Ray's and not the tight
//! ones. Most shapes report their own box under their total transform. A CSG, a mesh and a few others box their box
//! anew at every step, so that it grows; those keep it in `nominal_bounds`, in the parent's frame.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::{Body, Csg, Object};
use crate::math::{Bounds, similarity_scale};
use crate::shape::{Quadric, Shape};

/// The box of whatever has no end.
const ENDLESS: Bounds = Bounds { min: DVec3::splat(-1e10), max: DVec3::splat(1e10) };
/// An intersection with a longer side counts as endless.
const LONGEST_SIDE: f64 = 1e6;
/// Half the thickness that is given to flat shapes.
const SHEET: f64 = 1e-3;

/// Moves an object, and its reported box.
pub fn transform(object: &mut Object, transform: &DAffine3) {
    object.transform(transform);
    if let Some(bounds) = object.nominal_bounds.as_deref_mut().filter(|bounds| **bounds != ENDLESS)
    {
        *bounds = bounds.transformed(transform);
    }
}

/// Makes an object's box grow with each later transform.
pub fn growing(mut object: Object) -> Object {
    object.nominal_bounds = Some(Box::new(extent(&object)));
    object
}

/// An object's box, in its parent's frame.
pub fn extent(object: &Object) -> Bounds {
    if let Some(bounds) = &object.nominal_bounds {
        return **bounds;
    }
    let parent_from_body = object.parent_from_body.matrix();
    let bounds = match &object.body {
        Body::Light(_) => ENDLESS,
        Body::Primitive(shape) => of_shape(shape, &parent_from_body),
        Body::Group(Csg::Intersection, parts) => {
            of_intersection(parts).transformed(&parent_from_body)
        }
        Body::Group(_, parts) => parts
            .iter()
            .fold(Bounds::EMPTY, |hull, part| hull.union(&extent(part)))
            .transformed(&parent_from_body),
    };
    if bounds.is_empty() { bounds } else { bounds.intersection(&ENDLESS) }
}

/// The box as the scene is told it: a corner and a size in single precision.
pub fn reported(object: &Object) -> Bounds {
    let bounds = Some(extent(object)).filter(|bounds| !bounds.is_empty()).unwrap_or(ENDLESS);
    let (corner, size) = (bounds.min.as_vec3(), bounds.size().as_vec3());
    Bounds { min: corner.as_dvec3(), max: (corner + size).as_dvec3() }
}

/// At a closing brace the bounds' box, and then the clips', replaces the object's own if it is smaller.
pub fn limit(object: &mut Object) {
    let extras = object.extras();
    let overlap = |limits: &[Object]| {
        let enclosing = limits.iter().filter(|limit| !limit.inverse);
        enclosing.map(extent).reduce(|a, b| a.intersection(&b))
    };
    let clipped = overlap(&extras.clips).map(|clips| {
        let within = quadric_within(object, cut_overlap(&extras.clips));
        clips.intersection(&within.filter(|_| extras.bounds.is_empty()).unwrap_or(clips))
    });
    for limit in [overlap(&extras.bounds), clipped].into_iter().flatten() {
        if !limit.is_empty()
            && limit.size().element_product() < extent(object).size().element_product()
        {
            object.nominal_bounds = Some(Box::new(limit));
        }
    }
}

/// Whether an object holds a cut quadric for which POV-Ray may report another box. The two agree on ellipsoids,
/// cylinders, cones and hyperboloids of one sheet along the axes, and on such paraboloids about the origin.
pub fn has_unusual_quadric(object: &Object, is_cut: bool) -> bool {
    let is_cut = is_cut || !object.extras().clips.is_empty();
    match &object.body {
        Body::Primitive(Shape::Quadric(quadric)) if is_cut && !object.inverse => {
            let Quadric { square, linear, constant } =
                quadric.transformed(&object.parent_from_body.matrix());
            let pure = square.diagonal();
            let is_flat = pure.abs().cmplt(DVec3::splat(1e-10));
            let is_paraboloid = DVec3::select(is_flat, linear, DVec3::ZERO).length() > 1e-10;
            let centre = DVec3::select(is_flat, DVec3::ZERO, -linear / pure);
            let at_centre = constant + linear.dot(centre);
            let is_usual = square.abs_diff_eq(DMat3::from_diagonal(pure), 1e-10)
                && pure.cmpgt(DVec3::splat(1e-10)).bitmask().count_ones() >= 2
                && if is_paraboloid { centre.length() + constant.abs() } else { at_centre } < 1e-10;
            let is_clipped = !object.extras().clips.is_empty();
            !is_usual || (is_clipped && extent(object).size().max_element() > LONGEST_SIDE)
        }
        Body::Group(operation, parts) => {
            parts.iter().any(|part| has_unusual_quadric(part, *operation == Csg::Intersection))
        }
        _ => false,
    }
}

fn of_shape(shape: &Shape, parent_from_body: &DAffine3) -> Bounds {
    // The box round a shape that is built along z, and then turned to its axis.
    let turned = |origin: DVec3, axis: DVec3, radius: f64, low: f64, high: f64| {
        let body_from_own = DAffine3::from_rotation_translation(
            DQuat::from_rotation_arc(DVec3::Z, axis.normalize()),
            origin,
        );
        Bounds::new(DVec3::new(-radius, -radius, low), DVec3::new(radius, radius, high))
            .transformed(&(*parent_from_body * body_from_own))
    };
    let moved = |point| parent_from_body.transform_point3(point);
    match shape {
        Shape::Sphere(sphere) if let Some(scale) = similarity_scale(&parent_from_body.matrix3) => {
            Bounds::around(moved(sphere.centre), DVec3::splat(scale * sphere.radius))
        }
        Shape::Cone(cone) => {
            let (from, to) = if cone.base_radius < cone.cap_radius {
                (cone.base, cone.cap)
            } else {
                (cone.cap, cone.base)
            };
            turned(from, to - from, cone.base_radius.max(cone.cap_radius), 0.0, from.distance(to))
        }
        // An ellipsoid has its box whichever side of it is the inside.
        Shape::Quadric(quadric) if quadric.square.diagonal().max_element() < 0.0 => {
            let Quadric { square, linear, constant } = **quadric;
            let inverted = Quadric { square: -square, linear: -linear, constant: -constant };
            of_shape(&inverted.into(), parent_from_body)
        }
        Shape::Disc(disc) => turned(disc.centre, disc.normal, disc.radius, -SHEET, SHEET),
        Shape::Isosurface(shape) => shape.container.bounds().transformed(parent_from_body),
        Shape::Parametric(shape) => shape.container.bounds().transformed(parent_from_body),
        Shape::Triangle(triangle) => Bounds::of_points(triangle.corners.map(moved)),
        Shape::Polygon(polygon) => {
            let corner = |edge: &[glam::DVec2; 2]| {
                polygon.origin + edge[0].x * polygon.axes[0] + edge[0].y * polygon.axes[1]
            };
            let tight = Bounds::of_points(polygon.edges.iter().map(corner).map(moved));
            let margin = DVec3::select(
                tight.size().cmplt(DVec3::splat(SHEET)),
                DVec3::splat(SHEET),
                DVec3::ZERO,
            );
            Bounds { min: tight.min - margin, max: tight.max + margin }
        }
        _ => Some(shape.bounds())
            .filter(Bounds::is_finite)
            .map_or(ENDLESS, |bounds| bounds.transformed(parent_from_body)),
    }
}

fn of_intersection(parts: &[Object]) -> Bounds {
    let kept = parts.iter().filter(|part| !part.inverse);
    let overlap = kept
        .fold(cut_overlap(parts), |overlap, part| quadric_within(part, overlap).unwrap_or(overlap));
    if overlap.is_empty() || overlap.size().max_element() > LONGEST_SIDE {
        Bounds::EVERYTHING
    } else {
        overlap
    }
}

/// The part of a box that the inside of a quadric can reach, if it is a quadric with no mixed terms.
fn quadric_within(object: &Object, within: Bounds) -> Option<Bounds> {
    let Body::Primitive(Shape::Quadric(quadric)) = &object.body else { return None };
    let Quadric { square, linear, constant } =
        quadric.transformed(&object.parent_from_body.matrix());
    let pure = DVec3::new(square.x_axis.x, square.y_axis.y, square.z_axis.z);
    if pure == DVec3::ZERO || !square.abs_diff_eq(DMat3::from_diagonal(pure), 1e-10) {
        return None;
    }
    // The value is then a sum of one parabola for each axis, and none may rise above what the others can make up for.
    let mut bounds = within.intersection(&ENDLESS);
    let vertex = DVec3::select(pure.cmpgt(DVec3::ZERO), -linear / pure, DVec3::ZERO);
    let parabolas = |at: DVec3| at * (pure * at + 2.0 * linear);
    let least = parabolas(bounds.min)
        .min(parabolas(bounds.max))
        .min(parabolas(vertex.max(bounds.min).min(bounds.max)));
    for axis in 0..3 {
        let room =
            -(constant + least[(axis + 1) % 3] + least[(axis + 2) % 3] + parabolas(vertex)[axis]);
        if pure[axis] > 0.0 {
            let reach = (room / pure[axis]).max(0.0).sqrt();
            bounds.min[axis] = bounds.min[axis].max(vertex[axis] - reach);
            bounds.max[axis] = bounds.max[axis].min(vertex[axis] + reach);
        } else if pure[axis] == 0.0 && linear[axis] > 0.0 {
            bounds.max[axis] = bounds.max[axis].min(0.5 * room / linear[axis]);
        } else if pure[axis] == 0.0 && linear[axis] < 0.0 {
            bounds.min[axis] = bounds.min[axis].max(0.5 * room / linear[axis]);
        }
    }
    Some(bounds)
}

/// The overlap of the parts that are not subtracted, cut by planes that lie along the axes.
fn cut_overlap(parts: &[Object]) -> Bounds {
    let mut overlap = Bounds::EVERYTHING;
    for part in parts {
        if let Body::Primitive(Shape::Plane(plane)) = &part.body {
            let plane = if part.inverse { plane.flipped() } else { *plane }
                .transformed(&part.parent_from_body.matrix());
            for axis in (0..3).filter(|&axis| plane.normal[axis].abs() > 1.0 - 1e-10) {
                match plane.normal[axis] {
                    0.0.. => overlap.max[axis] = overlap.max[axis].min(plane.distance),
                    _ => overlap.min[axis] = overlap.min[axis].max(-plane.distance),
                }
            }
        } else if !part.inverse && !matches!(part.body, Body::Primitive(Shape::HeightField(_))) {
            overlap = overlap.intersection(&extent(part));
        }
    }
    overlap
}
