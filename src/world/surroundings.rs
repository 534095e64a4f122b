//! What eye rays start in.

use std::borrow::Cow;
use std::sync::OnceLock;

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::{Repeat, World};
use crate::math::Bounds;
use crate::scene::extent::{extent, transform};
use crate::scene::{Body, Camera, Csg, Object, Projection};

/// The volumes that a ray is in, the newest last.
pub type VolumeStack = SmallVec<[u32; 4]>;

/// An object whose volume matters to a ray that starts inside it.
#[derive(Clone, Debug)]
pub(super) struct Container {
    object: Object,
    pub volume: u32,
    /// Its nominal box. Only orthographic cameras ask.
    bounds: OnceLock<Bounds>,
}

/// The volumes around a camera. An orthographic one starts its rays all over a rectangle, which may lie partly under
/// water or in a cloud.
#[derive(Default)]
pub struct Surroundings<'a> {
    /// Those at the camera's location.
    pub central: VolumeStack,
    /// The containers that may meet the rectangle.
    crossing: Vec<Cow<'a, Container>>,
    /// Its top left corner, and its sides from there.
    corner: DVec3,
    sides: [DVec3; 2],
}

impl Container {
    pub fn new(object: Object, volume: u32) -> Self {
        Self { object, volume, bounds: OnceLock::new() }
    }

    fn bounds(&self) -> &Bounds {
        self.bounds.get_or_init(|| extent(&self.object))
    }

    fn holds(&self, point: DVec3) -> bool {
        holds(&self.object, point)
    }
}

impl World {
    /// The volumes that a ray starting at `point` is in.
    pub fn volumes_at(&self, point: DVec3) -> Vec<u32> {
        let near = self.containers_near(&Bounds::new(point, point));
        near.iter().filter(|container| container.holds(point)).map(|c| c.volume).collect()
    }

    /// The containers in the scene's order, but of the repeats only those whose boxes meet `region`.
    fn containers_near(&self, region: &Bounds) -> Vec<Cow<'_, Container>> {
        let of_repeat = |repeat: &Repeat| {
            let first = &self.containers[*self.repeated_containers.get(&repeat.primitive)?];
            if self.repeat_bounds(repeat).intersection(region).is_empty() {
                return None;
            }
            let group_from_first = self.instance(self.repeated(repeat)).local_from_world.matrix();
            let mut object = first.object.clone();
            transform(&mut object, &(repeat.group_from_world.inverse() * group_from_first));
            Some(Cow::Owned(Container::new(object, repeat.volume)))
        };
        let own = self.containers.iter().map(Cow::Borrowed);
        let mut containers: Vec<_> = own.chain(self.repeats.iter().filter_map(of_repeat)).collect();
        containers.sort_by_key(|container| container.volume);
        containers
    }
}

/// The inside of a disc, a height field or an inverted shape has no end, but counts only within the object's box.
/// Otherwise any disc that faces away would keep the fog from the camera.
fn holds(object: &Object, point: DVec3) -> bool {
    let extras = object.extras();
    match &object.body {
        Body::Group(Csg::Union, parts)
            if !object.inverse && extras.clips.is_empty() && extras.bounds.is_empty() =>
        {
            let local = object.parent_from_body.inverse().matrix().transform_point3(point);
            parts.iter().any(|part| holds(part, local))
        }
        _ => object.contains(point) && extent(object).contains(point),
    }
}

impl<'a> Surroundings<'a> {
    pub fn new(world: &'a World, camera: &Camera) -> Self {
        let Camera { location, right, up, .. } = *camera;
        let (around, normal) =
            (Bounds::around(location, 0.5 * (right.abs() + up.abs())), right.cross(up));
        let may_cross = |container: &Cow<Container>| {
            let near = container.bounds().intersection(&around);
            let height = (near.centre() - location).dot(normal).abs();
            !near.is_empty()
                && height <= (0.5 * near.size()).dot(normal.abs()) + 1e-9 * normal.length()
        };
        let crossing = match camera.projection {
            Projection::Orthographic => {
                world.containers_near(&around).into_iter().filter(may_cross).collect()
            }
            _ => Vec::new(),
        };
        Self {
            central: world.volumes_at(location).into(),
            crossing,
            corner: location + 0.5 * (up - right),
            sides: [right, -up],
        }
    }

    /// Whether all rays start in [`Self::central`].
    pub fn are_uniform(&self) -> bool {
        self.crossing.is_empty()
    }

    /// For the ray of a place in a picture, in pixels from its top left corner.
    pub fn at(&self, place: DVec2, size: [u32; 2]) -> VolumeStack {
        if self.are_uniform() {
            return VolumeStack::from_slice(&self.central);
        }
        let fraction = place / DVec2::from(size.map(f64::from));
        let point = self.corner + fraction.x * self.sides[0] + fraction.y * self.sides[1];
        let holds = |c: &&Cow<Container>| c.bounds().contains(point) && c.holds(point);
        self.crossing.iter().filter(holds).map(|container| container.volume).collect()
    }
}
