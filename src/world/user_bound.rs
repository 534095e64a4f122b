//! Hand-written bounds. Only rays that meet one, or start inside it, see the object, but such a ray sees all of it.
//!
//! A bound that is too small therefore crops the object in the picture, and scenes use that to trim endless surfaces.

use glam::{DAffine3, DVec3};

use crate::math::{Bounds, Placement, Ray};
use crate::scene::{Body, Object};
use crate::shape::Shape;

const UNIT_CUBE: Bounds = Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE };

/// The unit ball or the cube round it, placed in the world. Twin: `world_admits` in `shaders/world/world.wgsl`.
#[derive(Clone, Copy, Debug)]
pub struct UserBound {
    pub unit_from_world: DAffine3,
    pub round: bool,
}

impl UserBound {
    /// The bound that an object makes, if it is a plain sphere or box.
    pub fn of(bound: &Object, world_from_parent: &Placement) -> Option<Self> {
        let Body::Primitive(shape @ (Shape::Sphere(_) | Shape::Cuboid(_))) = &bound.body else {
            return None;
        };
        let own = shape.bounds();
        let body_from_unit =
            DAffine3::from_translation(own.centre()) * DAffine3::from_scale(own.size() / 2.0);
        let world_from_unit =
            world_from_parent.after(&bound.parent_from_body).matrix() * body_from_unit;
        let usable = !bound.inverse && world_from_unit.matrix3.determinant().is_normal();
        usable.then(|| Self {
            unit_from_world: world_from_unit.inverse(),
            round: matches!(shape, Shape::Sphere(_)),
        })
    }

    /// A box round it, in the world.
    pub fn bounds(&self) -> Bounds {
        UNIT_CUBE.transformed(&self.unit_from_world.inverse())
    }

    /// Whether it is sure to admit every ray that meets this box.
    pub fn holds(&self, bounds: &Bounds) -> bool {
        let Bounds { min, max } = bounds.transformed(&self.unit_from_world);
        let farthest = min.abs().max(max.abs());
        if self.round { farthest.length_squared() <= 1.0 } else { farthest.max_element() <= 1.0 }
    }

    /// Whether a ray meets it or starts inside.
    pub fn admits(&self, ray: &Ray) -> bool {
        let ray = ray.transformed(&self.unit_from_world);
        if self.round {
            let (outside, along) =
                (ray.origin.length_squared() - 1.0, ray.origin.dot(ray.direction));
            let miss = ray.origin.cross(ray.direction).length_squared();
            return (outside < 0.0) | ((along < 0.0) & (miss <= ray.direction.length_squared()));
        }
        let (near, far) = UNIT_CUBE.cut(ray.origin, ray.direction.recip(), (0.0, f64::INFINITY));
        near <= far && far > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::Cuboid;
    use crate::shape::Sphere;
    use crate::source::Span;
    use crate::world::{Search, World};

    #[test]
    fn a_small_bound_shows_what_lies_behind_it_and_nothing_else() {
        let mut wall = Object::primitive(
            Cuboid(Bounds::around(5.0 * DVec3::Z, DVec3::new(9.0, 9.0, 1.0))),
            Span::NONE,
        );
        wall.extras_mut()
            .bounds
            .push(Object::primitive(Sphere { centre: DVec3::ZERO, radius: 1.0 }, Span::NONE));
        let world = World::of_object(&wall).unwrap();
        let distance = |x: f64, y: f64, z: f64| {
            world
                .hit(&Ray::new(DVec3::new(x, y, z), DVec3::Z), Search::between(0.0, 100.0))
                .map(|(_, hit)| hit.t)
        };
        assert_eq!([distance(0.6, 0.6, -2.0), distance(0.0, 0.0, 0.0)], [Some(6.0), Some(4.0)]);
        assert_eq!([distance(0.8, 0.8, -2.0), distance(0.0, 0.0, 2.0)], [None, None]);
    }
}
