//! What a picture is of: the objects in view, without floors and backdrops. Cameras orbit it, and `--ground` goes under
//! it.

use glam::{BVec3, DMat3, DVec2, DVec3};

use super::World;
use crate::math::Bounds;
use crate::scene::{Camera, Flags, Projection};

/// An object that reaches this many times as far as the picture, to both sides, is a floor or a backdrop.
const BACKDROP_WIDTHS: f64 = 1.0;
/// The most by which an upright camera's right vector may rise or fall, as a sine.
const LEVEL: f64 = 0.05;

/// Where the subject is, and which way is up.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    /// Empty if the scene has no finite object.
    pub bounds: Bounds,
    /// A unit vector.
    pub up: DVec3,
}

impl Subject {
    /// The subject that `camera` looks at.
    pub fn of(world: &World, camera: &Camera) -> Self {
        // The first of these that has any object is taken: what is in view and no backdrop, what is not around the
        // camera, and everything.
        let mut ranks = [Bounds::EMPTY; 3];
        let shown = world
            .items()
            .filter(|(shown, _)| !shown.flags.contains(Flags::NO_IMAGE) && shown.portal == 0);
        let picture_from_world = camera.picture_from_world();
        for bounds in shown
            .map(|(_, bounds)| bounds)
            .filter(|bounds| bounds.is_finite() && !bounds.is_empty())
        {
            let rank = match bounds.contains(camera.location) {
                true => 2,
                false => usize::from(camera.is_flat() && !is_framed(&bounds, &picture_from_world)),
            };
            ranks[rank] = ranks[rank].union(&bounds);
        }
        let bounds = ranks.into_iter().find(|bounds| !bounds.is_empty()).unwrap_or(Bounds::EMPTY);
        Self { bounds, up: camera.vertical() }
    }
}

/// Whether a box is at least partly in the picture, and does not run from beyond one edge to beyond the opposite one.
fn is_framed(bounds: &Bounds, picture_from_world: &impl Fn(DVec3) -> Option<DVec2>) -> bool {
    let corner = |index: u8| {
        DVec3::select(
            BVec3::new(index & 1 > 0, index & 2 > 0, index & 4 > 0),
            bounds.min,
            bounds.max,
        )
    };
    let (mut low, mut high) = (DVec2::MAX, DVec2::MIN);
    for index in 0..8 {
        let Some(place) = picture_from_world(corner(index)) else { return false };
        (low, high) = (low.min(place), high.max(place));
    }
    let is_in_view = low.max_element() < 0.5 && high.min_element() > -0.5;
    // A thick object that overflows the picture is a close-up; a thin one is a floor or a wall.
    let (size, spill) = (bounds.size(), (-low).min(high).max_element());
    let is_thin = size.min_element() < 0.1 * size.max_element();
    is_in_view && spill < if is_thin { 0.5 } else { BACKDROP_WIDTHS }
}

impl Camera {
    /// The way up. No scene says that, but cameras are seldom rolled, and look down more often than up. So it is an
    /// axis of the world if the camera is level with one, and else the top of the picture.
    pub fn vertical(&self) -> DVec3 {
        let [right, up, forward] =
            [self.right, self.up, self.direction].map(DVec3::normalize_or_zero);
        let axes = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let upright = axes.filter(|axis| axis.dot(up) > 0.0 && axis.dot(right).abs() < LEVEL);
        let score = |axis: &DVec3| axis.dot(up) - 0.6 * axis.dot(forward);
        upright
            .max_by(|a, b| score(a).total_cmp(&score(b)))
            .unwrap_or(self.up.normalize_or(DVec3::Y))
    }

    /// For a flat camera, the way from a point to its place (u, v) in the picture, each from −½ to ½ and v upwards. A
    /// point behind the camera has none.
    pub fn picture_from_world(&self) -> impl Fn(DVec3) -> Option<DVec2> + use<> {
        let (inverse, location) =
            (DMat3::from_cols(self.right, self.up, self.direction).inverse(), self.location);
        let is_parallel = matches!(self.projection, Projection::Orthographic);
        move |point| {
            let local = inverse * (point - location);
            (local.z > 0.0).then(|| local.truncate() / if is_parallel { 1.0 } else { local.z })
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::scene::{Object, Scene};
    use crate::shape::{Cuboid, Shape, Sphere};
    use crate::source::Span;

    #[test]
    fn floors_domes_and_what_is_out_of_view_are_not_the_subject() {
        let ball = |centre, radius| Shape::from(Sphere { centre, radius });
        let shapes = [
            ball(dvec3(1.0, 0.0, 10.0), 1.0),
            ball(DVec3::ZERO, 500.0),
            ball(dvec3(80.0, 0.0, 10.0), 1.0),
            ball(dvec3(0.0, -1001.0, 10.0), 1000.0),
            Cuboid(Bounds::new(dvec3(-9.0, -1.1, 5.0), dvec3(9.0, -1.0, 15.0))).into(),
        ];
        let objects = shapes.map(|shape| Object::primitive(shape, Span::NONE)).into();
        let scene = Scene { objects, ..Scene::default() };
        let subject = Subject::of(&World::new(&scene).unwrap(), &scene.camera);
        assert!(subject.bounds.centre().abs_diff_eq(dvec3(1.0, 0.0, 10.0), 1e-6), "{subject:?}");
        assert!(
            subject.bounds.size().abs_diff_eq(DVec3::splat(2.0), 1e-6) && subject.up == DVec3::Y
        );
    }
}
