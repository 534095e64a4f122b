//! A convex solid of revolution about the y axis whose side is an arc of a circle: an egg (POV-Ray's
//! `ovus`) when its ends are balls, a `lemon` when they are flat. Its surface is not inside.
//!
//! The signed distance to a convex body is a convex function, so no polynomial is needed.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::line::{Line, slab};
use super::{Geometry, Hit};
use crate::math::roots::{self, Piece, Probe};
use crate::math::{Bounds, Ray};

const SIDE: u32 = 0;
const BOTTOM: u32 = 1;
const TOP: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BarrelEnds {
    /// Balls about the origin and about the point at the barrel's height, tangent to the arc.
    Round,
    /// Discs at y = 0 and at the barrel's height.
    Flat,
    /// As `Flat`, with nothing drawn there.
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Barrel {
    /// The arc's centre as (distance from the axis, y). It lies beyond the axis, so x is not positive.
    pub arc_centre: DVec2,
    pub arc_radius: f64,
    pub height: f64,
    /// At the bottom and at the top.
    pub end_radii: DVec2,
    pub ends: BarrelEnds,
    /// Whether an egg's v gives a quarter to each ball and half to the band between their centres. Otherwise it is the
    /// latitude.
    pub banded_uv: bool,
}

impl Barrel {
    /// The least arc radius of an egg: that of the ball round both of its own.
    pub fn least_ovus_radius(height: f64, end_radii: DVec2) -> f64 {
        0.5 * (height + end_radii.element_sum())
    }

    /// The egg over a ball at the origin and one at `height`, neither of which holds the other.
    /// Too small an arc radius is raised to the least.
    pub fn ovus(height: f64, end_radii: DVec2, arc_radius: f64) -> Self {
        let arc_radius = arc_radius.max(Self::least_ovus_radius(height, end_radii));
        let [to_bottom, to_top] = (arc_radius - end_radii).to_array().map(|reach| reach * reach);
        let y = (to_bottom - to_top + height * height) / (2.0 * height);
        let arc_centre = DVec2::new(-(to_bottom - y * y).max(0.0).sqrt(), y);
        Self {
            arc_centre,
            arc_radius,
            height,
            end_radii,
            ends: BarrelEnds::Round,
            banded_uv: false,
        }
    }

    /// The least arc radius of a lemon: that of the ball through both of its rims.
    pub fn least_lemon_radius(height: f64, end_radii: DVec2) -> f64 {
        let y = (height * height + end_radii.y.powi(2) - end_radii.x.powi(2)) / (2.0 * height);
        end_radii.x.hypot(y)
    }

    /// The lemon whose arc joins two rims. Too small an arc radius is raised to the least.
    pub fn lemon(height: f64, end_radii: DVec2, arc_radius: f64, open: bool) -> Self {
        let arc_radius = arc_radius.max(Self::least_lemon_radius(height, end_radii));
        let (bottom, top) = (DVec2::new(end_radii.x, 0.0), DVec2::new(end_radii.y, height));
        let rise = (arc_radius * arc_radius - 0.25 * bottom.distance_squared(top)).max(0.0).sqrt();
        let centre = bottom.midpoint(top) + rise * (top - bottom).perp().normalize();
        let ends = if open { BarrelEnds::Open } else { BarrelEnds::Flat };
        Self {
            arc_centre: centre.with_x(centre.x.min(0.0)),
            arc_radius,
            height,
            end_radii,
            ends,
            banded_uv: false,
        }
    }

    /// The signed distance to the curved surface, and its gradient.
    fn field(&self, point: DVec3) -> (f64, DVec3) {
        let place = DVec2::new(point.xz().length(), point.y);
        let top = DVec2::new(0.0, self.height);
        let beside = |ball: DVec2| (ball - self.arc_centre).perp_dot(place - ball);
        let (centre, radius) = match self.ends {
            BarrelEnds::Round if beside(DVec2::ZERO) < 0.0 => (DVec2::ZERO, self.end_radii.x),
            BarrelEnds::Round if beside(top) > 0.0 => (top, self.end_radii.y),
            _ => (self.arc_centre, self.arc_radius),
        };
        let away = (place - centre).normalize_or_zero();
        let gradient = (point.with_y(0.0).normalize_or_zero() * away.x).with_y(away.y);
        (place.distance(centre) - radius, gradient)
    }
}

impl Geometry for Barrel {
    fn bounds(&self) -> Bounds {
        let overhang = if self.ends == BarrelEnds::Round { self.end_radii } else { DVec2::ZERO };
        let bulges = (0.0..=self.height).contains(&self.arc_centre.y);
        let radius =
            if bulges { self.arc_radius + self.arc_centre.x } else { self.end_radii.max_element() };
        Bounds::new(
            DVec3::new(-radius, -overhang.x, -radius),
            DVec3::new(radius, self.height + overhang.y, radius),
        )
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let mut line = Line::through(ray, after, before, &self.bounds())?;
        let Ray { origin, direction } = line.ray;
        let mut nearest = None;
        if self.ends == BarrelEnds::Flat {
            for (y, radius, part) in
                [(0.0, self.end_radii.x, BOTTOM), (self.height, self.end_radii.y, TOP)]
            {
                let s = (y - origin.y) / direction.y;
                if line.at(s).xz().length() <= radius {
                    line.offer(&mut nearest, s, part, 0.0);
                }
            }
        }
        let reach = if self.ends == BarrelEnds::Round { f64::INFINITY } else { 0.0 };
        let side_hit = line
            .within(slab(origin.y, direction.y, -reach, self.height + reach))
            .and_then(|line| {
                let field = |s| {
                    let (value, gradient) = self.field(line.at(s));
                    Probe { value, slope: gradient.dot(direction) }
                };
                let side =
                    field(line.start).side(line.doubt * direction.length().max(self.arc_radius));
                line.hit(
                    roots::first_crossing(
                        field,
                        side,
                        line.start,
                        &[Piece { end: line.end, bend: 1.0 }],
                    )?,
                    SIDE,
                )
            });
        side_hit.or(nearest)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let between_ends = point.y > slack && point.y < self.height - slack;
        (between_ends || self.ends == BarrelEnds::Round) && self.field(point).0 < -slack
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        match hit.part {
            BOTTOM => DVec3::NEG_Y,
            TOP => DVec3::Y,
            _ => self.field(point).1,
        }
    }

    fn uv(&self, point: DVec3, _: &Hit) -> Option<DVec2> {
        if self.ends != BarrelEnds::Round {
            return None;
        }
        let from_pole = |past: f64| (FRAC_PI_2 * (1.0 - past).max(0.0).sqrt()).sin() / 4.0;
        let v = match point.y {
            y if !self.banded_uv => {
                0.5 + (y - 0.5 * self.end_radii.y).atan2(point.xz().length()) / PI
            }
            y if y < 0.0 => 1.0 - from_pole(-y / self.end_radii.x),
            y if y > self.height => from_pole((y - self.height) / self.end_radii.y),
            y => 0.75 - 0.5 * y / self.height,
        };
        Some(DVec2::new((point.z.atan2(point.x) / TAU).rem_euclid(1.0), v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid, crossings};

    #[test]
    fn eggs_and_lemons_are_solids() {
        assert_solid(&Barrel::ovus(1.0, DVec2::new(1.0, 0.5), 2.0));
        assert_solid(&Barrel::ovus(1.0, DVec2::new(1.0, 1.6), 3.2));
        assert_solid(&Barrel::lemon(2.0, DVec2::new(0.0, 0.6), 1.5, false));
    }

    #[test]
    fn an_egg_ends_at_its_balls() {
        let hits = crossings(
            &Barrel::ovus(1.0, DVec2::new(1.0, 0.5), 2.0),
            &Ray::new(-2.0 * DVec3::Y, DVec3::Y),
        );
        assert!((hits[0].t - 1.0).abs() < 1e-9 && (hits[1].t - 3.5).abs() < 1e-9);
    }

    #[test]
    fn a_lemon_bulges_by_the_sagitta_of_its_arc() {
        // A chord of 6 in a circle of radius 5 lies 1 from the arc.
        let lemon = Barrel::lemon(6.0, DVec2::splat(0.5), 5.0, true);
        let hits = crossings(&lemon, &Ray::new(DVec3::new(-4.0, 3.0, 0.0), DVec3::X));
        assert!((hits[0].t - 2.5).abs() < 1e-9 && (hits[1].t - 5.5).abs() < 1e-9);
        assert!(crossings(&lemon, &Ray::new(DVec3::NEG_Y, DVec3::Y)).is_empty());
    }
}
