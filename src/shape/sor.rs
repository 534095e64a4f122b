//! A surface of revolution about the y axis whose squared radius is a piecewise cubic in y.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::line::{Line, slab};
use super::part_tree::PartTree;
use super::{Geometry, Hit};
use crate::math::bezier::Bezier;
use crate::math::{Bounds, Ray, roots};

/// The parts that are not segments.
pub const BASE: u32 = u32::MAX - 1;
pub const CAP: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct SorSegment {
    pub bottom: f64,
    pub top: f64,
    /// Over the fraction of the way up.
    pub radius_squared: Bezier<f64>,
}

impl SorSegment {
    fn fraction(&self, y: f64) -> f64 {
        (y - self.bottom) / (self.top - self.bottom)
    }

    fn bounds(&self) -> Bounds {
        let radius = self.radius_squared.range().1.max(0.0).sqrt();
        Bounds::new(DVec3::new(-radius, self.bottom, -radius), DVec3::new(radius, self.top, radius))
    }

    fn crossing(&self, line: &Line) -> Option<f64> {
        let direction = line.ray.direction;
        let line = line.within(slab(line.ray.origin.y, direction.y, self.bottom, self.top))?;
        let entry = line.at(line.start);
        let (fraction, rate) = (self.fraction(entry.y), direction.y / (self.top - self.bottom));
        let profile = &self.radius_squared;
        let cubic = [
            entry.xz().length_squared() - profile.at(fraction),
            2.0 * entry.xz().dot(direction.xz()) - rate * profile.tangent(fraction),
            direction.xz().length_squared() - rate * rate * profile.acceleration(fraction) / 2.0,
            -rate.powi(3) * (profile.acceleration(1.0) - profile.acceleration(0.0)) / 6.0,
            0.0,
        ];
        let side = roots::horner(&cubic, 0.0)
            .side(line.doubt * direction.length_squared().max(cubic[1].abs()));
        Some(line.start + roots::quartic_crossing(&cubic, side, 0.0, line.end - line.start)?)
    }
}

#[derive(Clone, Debug)]
pub struct Sor {
    pub segments: Vec<SorSegment>,
    pub tree: PartTree,
    /// The radii of the discs at the bottom and the top; zero where there is none.
    pub cap_radii: DVec2,
    bounds: Bounds,
}

impl Sor {
    /// The surface through all but the first and last of at least four points (radius, y), whose
    /// heights rise strictly. The outer two only steer.
    pub fn new(points: &[DVec2], open: bool) -> Self {
        /// POV-Ray leaves out a cap whose radius is no more than this.
        const LEAST_CAP: f64 = 0.01;
        let segments: Vec<SorSegment> = points
            .windows(4)
            .map(|p| {
                let slope =
                    |i: usize| 2.0 * p[i].x * (p[i + 1].x - p[i - 1].x) / (p[i + 1].y - p[i - 1].y);
                let height = p[2].y - p[1].y;
                let radius_squared = Bezier::hermite(
                    p[1].x * p[1].x,
                    slope(1) * height,
                    p[2].x * p[2].x,
                    slope(2) * height,
                );
                SorSegment { bottom: p[1].y, top: p[2].y, radius_squared }
            })
            .collect();
        let cap = |point: DVec2| if open || point.x <= LEAST_CAP { 0.0 } else { point.x };
        Self {
            tree: PartTree::new(segments.iter().map(SorSegment::bounds)),
            cap_radii: DVec2::new(cap(points[1]), cap(points[points.len() - 2])),
            bounds: segments
                .iter()
                .fold(Bounds::EMPTY, |sum, segment| sum.union(&segment.bounds())),
            segments,
        }
    }
}

impl Geometry for Sor {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let mut line = Line::through(ray, after, before, &self.bounds)?;
        let (mut nearest, mut cursor) = (None, 0);
        for (y, radius, part) in [
            (self.bounds.min.y, self.cap_radii.x, BASE),
            (self.bounds.max.y, self.cap_radii.y, CAP),
        ] {
            let s = (y - line.ray.origin.y) / line.ray.direction.y;
            if line.at(s).xz().length() < radius {
                line.offer(&mut nearest, s, part, 0.0);
            }
        }
        while let Some(part) = self.tree.next_on_ray(&mut cursor, &line.ray, line.start, line.end) {
            if let Some(s) = self.segments[part].crossing(&line) {
                line.offer(&mut nearest, s, part as u32, 0.0);
            }
        }
        nearest
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.tree.parts(|bounds| bounds.grown(slack).contains(point)).any(|part| {
            let segment = &self.segments[part];
            point.xz().length()
                <= segment.radius_squared.at(segment.fraction(point.y)).sqrt() + slack
        })
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        match hit.part {
            BASE => DVec3::NEG_Y,
            CAP => DVec3::Y,
            part => {
                let segment = &self.segments[part as usize];
                let widening = segment.radius_squared.tangent(segment.fraction(point.y));
                point.with_y(-0.5 * widening / (segment.top - segment.bottom))
            }
        }
    }

    fn uv(&self, point: DVec3, hit: &Hit) -> Option<DVec2> {
        let v = match hit.part {
            BASE => point.xz().length() / self.cap_radii.x - 1.0,
            CAP => 2.0 - point.xz().length() / self.cap_radii.y,
            part => {
                (f64::from(part) + self.segments[part as usize].fraction(point.y))
                    / self.segments.len() as f64
            }
        };
        Some(DVec2::new((point.z.atan2(point.x) / TAU).rem_euclid(1.0), v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid, crossings};

    #[test]
    fn a_vase_is_a_solid_through_its_points() {
        let points = [(0.0, -1.0), (0.4, 0.0), (1.0, 0.6), (0.3, 1.5), (0.5, 2.0), (0.9, 2.2)]
            .map(DVec2::from);
        let vase = Sor::new(&points, false);
        assert_solid(&vase);
        let hits = crossings(&vase, &Ray::new(DVec3::new(-2.0, 1.5, 0.0), DVec3::X));
        assert!(hits.len() == 2 && (hits[0].t - 1.7).abs() < 1e-9);
    }
}
