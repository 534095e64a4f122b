//! The open bowl x² + y² = z, from its vertex up to z = 1.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::line::Line;
use super::{Geometry, Hit};
use crate::math::{Bounds, Ray, roots};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paraboloid;

impl Geometry for Paraboloid {
    fn bounds(&self) -> Bounds {
        Bounds::new(DVec3::new(-1.0, -1.0, 0.0), DVec3::ONE)
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let line = Line::new(ray, after, before, DVec3::ZERO, 1.0);
        let Ray { origin, direction } = line.ray;
        let roots = roots::quadratic(
            direction.xy().length_squared(),
            2.0 * origin.xy().dot(direction.xy()) - direction.z,
            origin.xy().length_squared() - origin.z,
        )?;
        roots.into_iter().filter(|&s| line.at(s).z <= 1.0).find_map(|s| line.hit(s, 0))
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        point.z < 1.0 - slack && point.xy().length_squared() < point.z - slack
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        point.with_z(-0.5)
    }

    fn uv(&self, point: DVec3, _: &Hit) -> Option<DVec2> {
        Some(DVec2::new((point.y.atan2(point.x) / TAU).rem_euclid(1.0), 1.0 - point.xy().length()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::crossings;

    #[test]
    fn is_open_at_the_rim() {
        let down = crossings(&Paraboloid, &Ray::new(DVec3::new(0.5, 0.0, 3.0), DVec3::NEG_Z));
        assert_eq!(down.iter().map(|hit| hit.t).collect::<Vec<_>>(), [2.75]);
        assert_eq!(
            crossings(&Paraboloid, &Ray::new(DVec3::new(-3.0, 0.0, 0.9), DVec3::X)).len(),
            2
        );
        assert!(crossings(&Paraboloid, &Ray::new(DVec3::new(-3.0, 0.0, 1.1), DVec3::X)).is_empty());
    }
}
