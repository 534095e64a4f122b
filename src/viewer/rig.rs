//! Moving a camera by hand.
//!
//! Every movement is built from the camera's own right and up vectors, never from a cross product that assumes a
//! handedness, so the picture follows the pointer in left-handed and right-handed scenes alike.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec2, DVec3};

use crate::math::Bounds;
use crate::scene::{Camera, Projection};

/// How far a drag over the picture's height turns the camera round its pivot.
const ORBIT_RAD: f64 = PI;
/// The steepest that the camera may look up or down, just short of the pole.
const STEEPEST_RAD: f64 = FRAC_PI_2 - 0.01;
/// The room that is left around what is framed.
const FRAME_MARGIN: f64 = 1.05;

/// A camera's place and frame, and the point that it turns about. Drags are in heights of the picture, with y down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rig {
    location: DVec3,
    direction: DVec3,
    right: DVec3,
    up: DVec3,
    pivot: DVec3,
    /// The axis that stays upright in the picture.
    vertical: DVec3,
    is_parallel: bool,
    /// The point that the user has asked to keep sharp.
    focus: Option<DVec3>,
}

impl Rig {
    /// Takes over a camera, which will turn about `pivot`.
    pub fn new(camera: &Camera, pivot: DVec3) -> Self {
        let (&Camera { location, direction, right, up, .. }, vertical) =
            (camera, camera.vertical());
        let is_parallel = matches!(camera.projection, Projection::Orthographic);
        Self { location, direction, right, up, pivot, vertical, is_parallel, focus: None }
    }

    /// `camera`, with its projection and lens, as this rig holds it.
    pub fn holding(&self, camera: &Camera) -> Camera {
        let Self { location, direction, right, up, .. } = *self;
        let mut camera = Camera { location, direction, right, up, ..camera.clone() };
        if let (Some(lens), Some(focus)) = (&mut camera.lens, self.focus) {
            let distance =
                if lens.spherical_focus { focus.distance(location) } else { self.depth_of(focus) };
            lens.focal_distance = if distance > 0.0 { distance } else { lens.focal_distance };
        }
        camera
    }

    /// Makes a point the pivot, and the place that a lens keeps sharp.
    pub fn focus_on(&mut self, point: DVec3) {
        (self.pivot, self.focus) = (point, Some(point));
    }

    /// Turns the scene about the pivot, as if its near side were dragged.
    pub fn orbit(&mut self, drag: DVec2) {
        self.turn(drag * ORBIT_RAD, self.pivot);
    }

    /// Turns the camera on the spot, towards the drag.
    pub fn look(&mut self, drag: DVec2) {
        self.turn(drag * self.height_at(1.0).min(1.0), self.location);
    }

    /// Slides the camera so that what lies at the pivot's depth follows the drag.
    pub fn pan(&mut self, drag: DVec2) {
        let along = self.up.normalize_or_zero() * drag.y - self.right.normalize_or_zero() * drag.x;
        self.shift(along * self.height_at(self.depth_of(self.pivot).abs()));
    }

    /// Makes what lies at the pivot look `factor` times as large.
    pub fn zoom(&mut self, factor: f64) {
        if self.is_parallel {
            (self.right, self.up) = (self.right / factor, self.up / factor);
        } else if self.distance() / factor > 1e-9 * self.pivot.length() {
            self.location = self.pivot + (self.location - self.pivot) / factor;
        }
    }

    /// Moves to the right, upwards and forwards, in units of the pivot's distance.
    pub fn fly(&mut self, step: DVec3) {
        let [right, forward] = [self.right, self.direction].map(DVec3::normalize_or_zero);
        self.shift((right * step.x + self.vertical * step.y + forward * step.z) * self.distance());
    }

    /// Backs away, without turning, until the ball around a box fills the picture.
    pub fn frame(&mut self, bounds: &Bounds) {
        let (radius, half_side) = (
            FRAME_MARGIN * bounds.size().length() / 2.0,
            self.right.length().min(self.up.length()) / 2.0,
        );
        if !(radius > 0.0 && radius.is_finite()) {
            return;
        }
        let mut distance = radius * half_side.hypot(self.direction.length()) / half_side;
        if self.is_parallel {
            self.zoom(half_side / radius);
            distance = 2.0 * radius;
        }
        self.pivot = bounds.centre();
        self.location = self.pivot - self.direction.normalize_or_zero() * distance;
    }

    fn distance(&self) -> f64 {
        self.location.distance(self.pivot)
    }

    fn depth_of(&self, point: DVec3) -> f64 {
        (point - self.location).dot(self.direction.normalize_or_zero())
    }

    /// The height of what the picture shows at a depth.
    fn height_at(&self, depth: f64) -> f64 {
        self.up.length() * if self.is_parallel { 1.0 } else { depth / self.direction.length() }
    }

    fn shift(&mut self, offset: DVec3) {
        self.location += offset;
        self.pivot += offset;
    }

    /// Swings the line of sight to the right by `angles.x`, and down by `angles.y`.
    fn turn(&mut self, angles: DVec2, centre: DVec3) {
        let (forward, up) = (self.direction.normalize_or_zero(), self.up.normalize_or_zero());
        let elevation = forward.dot(self.vertical).clamp(-1.0, 1.0).asin();
        let raise = (elevation - angles.y)
            .clamp(elevation.min(-STEEPEST_RAD), elevation.max(STEEPEST_RAD))
            - elevation;
        let handedness = up.cross(forward).dot(self.right).signum();
        let rotation = DQuat::from_axis_angle(self.vertical, angles.x * handedness)
            * DQuat::from_scaled_axis(forward.cross(up).normalize_or_zero() * raise);
        for vector in [&mut self.direction, &mut self.right, &mut self.up] {
            *vector = rotation * *vector;
        }
        for point in [&mut self.location, &mut self.pivot] {
            *point = centre + rotation * (*point - centre);
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DMat3, dvec2, dvec3};

    use super::*;

    /// Rigs that look down on the origin from 10 units away: with y or z up, and of either hand.
    fn rigs() -> impl Iterator<Item = (Rig, DVec3)> {
        let cases = [(DVec3::Y, dvec3(0.0, 8.0, -6.0)), (DVec3::Z, dvec3(4.8, 6.4, 6.0))];
        cases.into_iter().flat_map(|(vertical, location)| {
            [1.0, -1.0].map(|hand| {
                let direction = -location.normalize();
                let across = vertical.cross(direction).normalize();
                let (right, up) = (across * hand * 1.5, direction.cross(across));
                (
                    Rig::new(
                        &Camera { location, direction, right, up, ..Camera::default() },
                        DVec3::ZERO,
                    ),
                    vertical,
                )
            })
        })
    }

    /// Where a point shows, in heights of the picture from its middle, with y down.
    fn place(rig: &Rig, point: DVec3) -> DVec2 {
        let local =
            DMat3::from_cols(rig.right, rig.up, rig.direction).inverse() * (point - rig.location);
        dvec2(1.5 * local.x, -local.y) / local.z
    }

    #[test]
    fn the_picture_follows_the_pointer_in_either_hand() {
        for (rig, vertical) in rigs() {
            assert_eq!(rig.vertical, vertical);
            let (drag, near_side) = (dvec2(0.02, 0.03), rig.location / 5.0);
            let [mut orbited, mut panned, mut looked] = [rig; 3];
            orbited.orbit(drag);
            assert!(
                place(&orbited, DVec3::ZERO).length() < 1e-12
                    && place(&orbited, near_side).min_element() > 0.0
            );
            assert!(orbited.right.dot(vertical).abs() < 1e-12, "the horizon stays level");
            panned.pan(drag);
            assert!(place(&panned, DVec3::ZERO).abs_diff_eq(drag, 1e-12));
            looked.look(drag);
            assert!(
                looked.location == rig.location && place(&looked, DVec3::ZERO).max_element() < 0.0
            );
        }
    }

    #[test]
    fn an_orbit_stops_short_of_the_pole() {
        for (mut rig, vertical) in rigs() {
            (0..50).for_each(|_| rig.orbit(dvec2(0.1, 0.1)));
            assert!(rig.up.dot(vertical) > 0.0 && rig.location.dot(vertical) > 9.99);
        }
    }

    #[test]
    fn framing_shows_every_corner() {
        let (low, high) = (dvec3(100.0, -3.0, 7.0), dvec3(160.0, 40.0, 9.0));
        for (mut rig, _) in rigs() {
            rig.frame(&Bounds::new(low, high));
            let corner = |i: usize| {
                DVec3::select(glam::BVec3::new(i & 1 > 0, i & 2 > 0, i & 4 > 0), low, high)
            };
            let reach = (0..8).map(|i| place(&rig, corner(i)).length()).fold(0.0, f64::max);
            assert!((0.25..0.5).contains(&reach), "{reach}");
        }
    }
}
