//! Boxes for endless surfaces that CSG cuts down to size.
//!
//! Old scenes build cones and cylinders from quadrics between planes, and gems from planes alone.
//! Once turned, none of the parts has a box, and every ray would have to try them all.

use glam::{DMat2, DVec2, DVec3};

use crate::math::Bounds;
use crate::scene::TIE_DISTANCE;
use crate::shape::csg::{Instance, Program};
use crate::shape::{Plane, Quadric, Shape};

/// Further conditions are ignored, which can only make a box larger.
const MOST_CONDITIONS: usize = 512;
/// Walls are moved out by this fraction of the farthest one's distance, so that rounding cuts nothing off.
const MARGIN: f64 = 1e-5;
/// A face that reaches so many times as far as that wall counts as endless.
const ENDLESS: f64 = 1e4;

/// The points with `normal · point ≤ distance`. The normal is a unit vector.
type Wall = Plane;

/// A box around the hits on `instance` that pass the chain of checks, if one can be found.
pub(super) fn visible_bounds(program: &Program, instance: &Instance, check: u32) -> Option<Bounds> {
    // A surface is both inside and outside its own shape.
    let conditions = program.demands(check).take(MOST_CONDITIONS);
    let (mut walls, mut quadrics) = (Vec::new(), Vec::new());
    for (instance, inside) in [(instance, true), (instance, false)].into_iter().chain(conditions) {
        let (frame, sign) = (instance.local_from_world.inverse(), if inside { 1.0 } else { -1.0 });
        match &instance.shape {
            Shape::Plane(plane) => {
                let Plane { normal, distance } = plane.transformed(&frame.matrix());
                let scale = sign / normal.length();
                walls.push(Wall { normal: scale * normal, distance: scale * distance });
            }
            Shape::Quadric(quadric) => quadrics.push((quadric.transformed(&frame.matrix()), sign)),
            _ => {}
        }
    }
    let reach = walls.iter().map(|wall| wall.distance.abs()).fold(0.0, f64::max);
    let margin = MARGIN * reach + TIE_DISTANCE;
    let face = matches!(instance.shape, Shape::Plane(_)).then(|| walls[0]);
    walls.iter_mut().for_each(|wall| wall.distance += margin);

    let polygon = face.and_then(|face| face_bounds(face, &walls, ENDLESS * (reach + margin)));
    let sections = quadrics.iter().flat_map(|&(quadric, sign)| {
        slabs(&walls).filter_map(move |(axis, ends)| section_bounds(&quadric, sign, axis, ends))
    });
    let bounds = polygon.into_iter().chain(sections).reduce(|a, b| a.intersection(&b))?;
    match bounds.is_empty() {
        true => Some(bounds),
        false => Some(bounds.grown(margin + MARGIN * bounds.size().max_element()))
            .filter(Bounds::is_finite),
    }
}

/// The box of what the walls leave of a plane, by Sutherland and Hodgman's clipping.
fn face_bounds(face: Wall, walls: &[Wall], endless: f64) -> Option<Bounds> {
    let (across, up) = face.normal.any_orthonormal_pair();
    let corner = |way: DVec3| face.distance * face.normal + 4.0 * endless * way;
    let mut corners = [across, up, -across, -up].map(corner).to_vec();
    for wall in walls {
        let beyond = |point: DVec3| wall.normal.dot(point) - wall.distance;
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let kept = edges.flat_map(|(&from, &to)| {
            let (start, end) = (beyond(from), beyond(to));
            let crosses = (start > 0.0) != (end > 0.0);
            [(start <= 0.0).then_some(from), crosses.then(|| from.lerp(to, start / (start - end)))]
        });
        corners = kept.flatten().collect();
    }
    let is_sound = walls.iter().all(|wall| wall.normal.is_finite() && wall.distance.is_finite());
    (is_sound && corners.iter().all(|corner| corner.length() < endless))
        .then(|| Bounds::of_points(corners))
}

/// Each direction along which two of the first few walls leave only a stretch, with its ends.
fn slabs(walls: &[Wall]) -> impl Iterator<Item = (DVec3, [f64; 2])> {
    let walls = &walls[..walls.len().min(8)];
    let pairs =
        (0..walls.len()).flat_map(move |at| walls[..at].iter().map(move |b| (walls[at], b)));
    pairs
        .filter(|(a, b)| (a.normal + b.normal).length() < 1e-12)
        .map(|(a, b)| (a.normal, [-b.distance, a.distance]))
}

/// The box of the part of a slab where `sign × quadric ≤ 0`, if its sections are ellipses.
fn section_bounds(quadric: &Quadric, sign: f64, axis: DVec3, ends: [f64; 2]) -> Option<Bounds> {
    let (across, up) = axis.any_orthonormal_pair();
    let flatten = |vector: DVec3| DVec2::new(vector.dot(across), vector.dot(up));
    let column = |way: DVec3| sign * flatten(quadric.square * way);
    let form = DMat2::from_cols(column(across), column(up));
    let trace = form.x_axis.x + form.y_axis.y;
    if !(trace > 0.0 && form.determinant() > 1e-9 * trace * trace) {
        return None;
    }
    // A section's centre, and how far below zero the polynomial is there.
    let inverse = form.inverse();
    let section = |height: f64| {
        let shift = -(inverse * (sign * flatten(quadric.half_gradient(height * axis))));
        let centre = height * axis + shift.x * across + shift.y * up;
        (centre, -sign * quadric.value(centre))
    };
    let [low, middle, high] = [ends[0], 0.5 * (ends[0] + ends[1]), ends[1]].map(section);
    // The depth is a parabola in the height, and stays below its control points.
    let depth = (2.0 * middle.1 - 0.5 * (low.1 + high.1)).max(low.1).max(high.1).max(0.0);
    let radius = |way: DVec3| (depth * flatten(way).dot(inverse * flatten(way))).sqrt();
    let radii = DVec3::from(DVec3::AXES.map(radius));
    Some(Bounds::around(low.0, radii).union(&Bounds::around(high.0, radii)))
        .filter(|bounds| bounds.is_finite() && radii.is_finite())
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DQuat};

    use super::*;
    use crate::math::random::Random;
    use crate::math::{Placement, Ray};
    use crate::shape::csg::{Check, INSIDE, NO_CHECK, OUTSIDE, Region};

    /// The first shape, clipped by the others (or by their outsides), all in one frame.
    fn clipped(frame: &DAffine3, shapes: &[(Shape, bool)]) -> (Program, u32) {
        let (mut program, mut placement) = (Program::default(), Placement::IDENTITY);
        placement.transform(frame);
        let mut clips = Vec::new();
        for (index, (shape, inverted)) in (0..).zip(shapes) {
            let local_from_world = placement.inverse();
            program.instances.push(Instance { shape: shape.clone(), local_from_world });
            clips.push(Region::instance(index, shape, &placement, *inverted));
        }
        let start = program.emit(&Region::group(true, clips.split_off(1)), INSIDE, OUTSIDE);
        let check = program.add_check(Check::whole(start, NO_CHECK));
        (program, check)
    }

    fn wall(normal: DVec3, distance: f64) -> (Shape, bool) {
        (Plane { normal, distance }.into(), false)
    }

    fn cone() -> (Shape, bool) {
        (Quadric::new(DVec3::new(1.0, -1.0, 1.0), DVec3::ZERO, DVec3::ZERO, 0.0).into(), false)
    }

    #[test]
    fn a_turned_face_or_section_gets_a_box_that_holds_all_its_hits() {
        let floor = (wall(DVec3::Y, 0.25).0, true);
        let cube = DVec3::AXES.into_iter().flat_map(|axis| [wall(axis, 1.0), wall(-axis, 1.0)]);
        let cases = [
            cube.collect(),
            vec![cone(), wall(DVec3::Y, 1.0), floor],
            vec![wall(DVec3::Y, 1.0), cone()],
        ];
        let mut random = Random::new(1, 0, 0);
        let mut vector = || DVec3::from([(); 3].map(|()| 2.0 * random.next_unit() - 1.0));
        for shapes in cases.iter().cycle().take(30) {
            let (turn, centre) = (DQuat::from_scaled_axis(3.0 * vector()), 10.0 * vector());
            let frame =
                DAffine3::from_scale_rotation_translation(1.0 + 0.5 * vector(), turn, centre);
            let (program, check) = clipped(&frame, shapes);
            let bounds = visible_bounds(&program, &program.instances[0], check).unwrap();
            assert!(bounds.size().max_element() < 6.0, "{bounds:?}");
            let rays = (0..300).map(|_| Ray::new(centre + vector(), vector().normalize()));
            let hits = rays
                .filter_map(|ray| Some(ray.at(program.instances[0].hit(&ray, 0.0, 1e9, false)?.t)));
            let kept: Vec<_> = hits.filter(|&point| program.passes(check, point, 0.0)).collect();
            assert!(!kept.is_empty() && kept.iter().all(|&point| bounds.contains(point)));
        }
    }

    #[test]
    fn what_stays_endless_gets_no_box() {
        let outside_cone = (cone().0, true);
        for shapes in [
            vec![cone(), wall(DVec3::Y, 1.0)],
            vec![cone(), wall(DVec3::X, 1.0), wall(-DVec3::X, 1.0)],
            vec![wall(DVec3::Y, 1.0), outside_cone],
            vec![
                wall(DVec3::Y, 1.0),
                wall(DVec3::X, 1.0),
                wall(-DVec3::X, 1.0),
                wall(DVec3::Z, 1.0),
            ],
        ] {
            let (program, check) = clipped(&DAffine3::IDENTITY, &shapes);
            assert!(visible_bounds(&program, &program.instances[0], check).is_none());
        }
    }
}
