//! Shaft culling: most points see all of an area light, and one search shows that. Twin: `shaders/world/shaft.wgsl`.

use super::World;
use crate::math::Shaft;
use crate::scene::Flags;

impl World {
    /// Whether it is certain that no shadow ray within the shaft hits anything beyond `margin`.
    pub fn is_clear(&self, shaft: &Shaft, margin: f64) -> bool {
        let is_missed = |index: u32| {
            let Some(primitive) = self.primitives.get(index as usize) else {
                return self.item(index).0.flags.contains(Flags::NO_SHADOW);
            };
            if primitive.flags.contains(Flags::NO_SHADOW) {
                return true;
            }
            // The apex lies in the box of its own surface, which only a plane can part from the shaft.
            let instance = self.instance(primitive);
            let [apex, centre] =
                [shaft.apex, shaft.apex + shaft.axis].map(|point| instance.local_point(point));
            instance.shape.supporting_plane(apex, centre).is_some_and(|plane| {
                let height = plane.normal.dot(apex) - plane.distance;
                shaft.clears(instance.world_gradient(plane.normal), height, margin)
            })
        };
        self.unbounded.iter().copied().all(is_missed) && self.tree.all_in_shaft(shaft, is_missed)
    }
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DQuat, DVec3};

    use super::*;
    use crate::math::random::Random;
    use crate::math::{Bounds, Ray};
    use crate::scene::{Body, Object};
    use crate::shape::{Cuboid, Disc, Plane, Shape, Sphere, Spindle, Torus};
    use crate::source::Span;
    use crate::world::Search;

    #[test]
    fn no_ray_of_a_clear_shaft_hits_anything() {
        const MARGIN: f64 = 1e-3;
        let mut random = Random::new(5, 0, 0);
        let mut point = || DVec3::from([(); 3].map(|()| 2.0 * random.next_unit() - 1.0));
        let shapes: [Shape; 5] = [
            Sphere { centre: DVec3::ZERO, radius: 1.0 }.into(),
            Cuboid(Bounds::around(DVec3::ZERO, DVec3::ONE)).into(),
            Disc { centre: DVec3::ZERO, normal: DVec3::Y, radius: 2.0, hole_radius: 0.5 }.into(),
            Torus::new(1.0, 0.3, Spindle::Union).into(),
            Plane { normal: DVec3::Y, distance: -4.0 }.into(),
        ];
        let mut clear_counts = [0; 5];
        for _ in 0..40 {
            let objects = shapes.clone().map(|shape| {
                let mut object = Object::new(Body::Primitive(shape), Span::default());
                let (scale, turn) = (1.0 + 0.7 * point(), DQuat::from_scaled_axis(point()));
                let place = DAffine3::from_scale_rotation_translation(scale, turn, 3.0 * point());
                object.transform(&place);
                object
            });
            let world = World::flat(&objects).unwrap();
            for _ in 0..200 {
                let eye = Ray::new(4.0 * point(), point().normalize());
                let Some((primitive, hit)) = world.hit(&eye, Search::between(0.0, 20.0)) else {
                    continue;
                };
                let shaft =
                    Shaft { apex: eye.at(hit.t), axis: 6.0 * point(), extent: point().abs() };
                if world.is_clear(&shaft, MARGIN) {
                    clear_counts[primitive as usize] += 1;
                    for _ in 0..20 {
                        let way =
                            shaft.axis + shaft.extent * (2.0 * point()).map(|x| x.clamp(-1.0, 1.0));
                        let ray = Ray::new(shaft.apex, way.normalize());
                        assert!(world.hit(&ray, Search::between(MARGIN, way.length())).is_none());
                    }
                }
            }
        }
        // A torus can shadow itself.
        assert_eq!(clear_counts.map(|count| count > 10), [true, true, true, false, true]);
    }
}
