//! Properties that every solid must have, for the tests of the shapes.

use glam::DVec3;

use super::{Geometry, Hit};
use crate::math::random::Random;
use crate::math::{Bounds, Ray};

/// All the hits of a ray, in order.
pub fn crossings(shape: &dyn Geometry, ray: &Ray) -> Vec<Hit> {
    let next = |after: f64| shape.hit(ray, after, f64::INFINITY);
    std::iter::successors(next(0.0), |hit| next(hit.t)).take(100).collect()
}

/// Checks a bounded solid with [`assert_solid_in`].
pub fn assert_solid(shape: &dyn Geometry) {
    assert_solid_in(shape, &shape.bounds());
}

/// Sends rays through `region`, from near and far and along the axes. Their hits must lie in the
/// bounds, alternate between entries and exits as the normals say, and part inside from outside.
pub fn assert_solid_in(shape: &dyn Geometry, region: &Bounds) {
    let mut random = Random::new(1, 0, 0);
    let mut unit_cube = || DVec3::new(random.next_unit(), random.next_unit(), random.next_unit());
    let size = region.size().length();
    let mut hit_count = 0;
    for index in 0..600 {
        let target = region.min + unit_cube() * region.size();
        let heading =
            if index % 4 == 0 { DVec3::AXES[index % 3] } else { (unit_cube() - 0.5).normalize() };
        let (distance, speed) =
            [(2.0, 1.0), (1e3, 0.01), (5.0, 300.0), (2.0, 1.0), (2.0, 3.0)][index % 5];
        let ray = Ray::new(target - heading * distance * size, heading * speed);
        let hits = crossings(shape, &ray);
        assert!(hits.len().is_multiple_of(2), "{ray:?} has the hits {hits:?}");
        for (number, hit) in hits.iter().enumerate() {
            let point = ray.at(hit.t);
            assert!(shape.bounds().grown(1e-9 * size).contains(point), "{point} is out of bounds");
            let normal = shape.normal(point, hit).normalize();
            assert_eq!(
                normal.dot(heading) < 0.0,
                number % 2 == 0,
                "the normal at {point} on {ray:?}"
            );
            let sides = [-1e-7, 1e-7].map(|step| shape.inside(point + step * size * normal, 0.0));
            assert_eq!(sides, [true, false], "{point} is not on the surface, on {ray:?}");
        }
        for step in -10..=10 {
            let t = (distance + 0.05 * f64::from(step)) * size / speed;
            let odd = hits.iter().filter(|hit| hit.t < t).count() % 2 == 1;
            assert_eq!(
                shape.inside(ray.at(t), 0.0),
                odd,
                "at {t} on {ray:?} with the hits {hits:?}"
            );
        }
        hit_count += hits.len();
    }
    assert!(hit_count >= 20, "only {hit_count} hits were checked");
}
