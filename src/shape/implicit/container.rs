//! The box or ball to which an implicit shape is confined.

use glam::DVec3;

use crate::math::{Bounds, Ray};
use crate::shape::Sphere;

/// A region that includes its wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Box(Bounds),
    Ball(Sphere),
}

impl Default for Container {
    fn default() -> Self {
        Self::Box(Bounds::around(DVec3::ZERO, DVec3::ONE))
    }
}

impl Container {
    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Box(bounds) => *bounds,
            Self::Ball(ball) => Bounds::around(ball.centre, DVec3::splat(ball.radius)),
        }
    }

    /// The stretch of a ray that lies in it, as (near, far) with near ≥ 0.
    pub(super) fn span(&self, ray: &Ray) -> Option<(f64, f64)> {
        let (near, far) = match self {
            Self::Box(bounds) => bounds.span(ray)?,
            Self::Ball(ball) => ball.span(ray)?,
        };
        (far > 0.0).then_some((near.max(0.0), far))
    }

    pub(super) fn contains(&self, point: DVec3, slack: f64) -> bool {
        match self {
            Self::Box(bounds) => bounds.grown(slack).contains(point),
            Self::Ball(ball) => point.distance(ball.centre) <= ball.radius.abs() + slack,
        }
    }

    /// The outward normal at a point of the wall.
    pub(super) fn normal(&self, point: DVec3) -> DVec3 {
        let offset = point - self.bounds().centre();
        match self {
            Self::Box(bounds) => {
                DVec3::AXES[(offset.abs() - 0.5 * bounds.size()).max_position()] * offset.signum()
            }
            Self::Ball(_) => offset,
        }
    }
}
