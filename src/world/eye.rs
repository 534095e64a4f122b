//! From a place in the picture to an eye ray.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec2, DVec3};

use super::mesh_camera::MeshEye;
use crate::math::Ray;
use crate::math::random::{Random, hash, unit};
use crate::scene::{Aperture, Camera, Lens, NoiseSettings, Pigment, Projection, TextureLookup};

/// The steps of Roberts' R2 sequence, in 32-bit fixed point. Any run of it covers a square evenly.
pub const LENS_STEPS: [u32; 2] = [0xc13f_a9a9, 0x91e1_0da5];
const BOKEH_POINTS: usize = 4096;

/// A camera, ready to give rays.
#[derive(Debug)]
pub struct Eye {
    pub camera: Camera,
    noise: NoiseSettings,
    /// Places on the lens, from −1 to 1, as dense as the bokeh is bright.
    bokeh: Vec<DVec2>,
    mesh: Option<MeshEye>,
}

/// Which ray is wanted.
#[derive(Clone, Copy, Debug)]
pub struct EyeSample {
    /// In pixels from the top left corner.
    pub place: DVec2,
    pub size: [u32; 2],
    /// These two pick the place on the lens.
    pub pixel: u32,
    pub index: u32,
}

impl Eye {
    pub fn new(camera: &Camera, noise: NoiseSettings) -> Self {
        let bokeh = match camera.lens.as_ref().map(|lens| &lens.aperture) {
            Some(Aperture::Bokeh(pigment)) => bokeh_points(pigment, noise),
            _ => Vec::new(),
        };
        let mesh = match &camera.projection {
            Projection::Mesh(meshes) => Some(MeshEye::new(meshes.clone())),
            _ => None,
        };
        Self { camera: camera.clone(), noise, bokeh, mesh }
    }

    /// The ray, with a unit direction; none where the projection leaves the picture blank.
    pub fn ray(&self, sample: EyeSample) -> Option<Ray> {
        let fraction = sample.place / DVec2::from(sample.size.map(f64::from));
        let (mut ray, pattern_place) = match &self.mesh {
            Some(mesh) => (mesh.ray(&self.camera, sample)?, DVec2::ZERO),
            None if matches!(self.camera.projection, Projection::Perspective) => {
                self.perspective(fraction.x - 0.5, 0.5 - fraction.y)
            }
            None => self.project(fraction.x - 0.5, 0.5 - fraction.y)?,
        };
        if let Some(lens) = &self.camera.lens {
            ray = self.through_lens(lens, ray, sample);
        }
        ray.direction = ray.direction.try_normalize()?;
        if let Some(normal) = &self.camera.normal {
            ray.direction = normal.perturb(
                ray.direction,
                &TextureLookup::in_space(pattern_place.extend(0.0), self.noise),
            );
        }
        Some(ray)
    }

    /// The commonest case of [`Self::project`], which needs none of its unit vectors.
    fn perspective(&self, u: f64, v: f64) -> (Ray, DVec2) {
        let Camera { location, direction, right, up, .. } = self.camera;
        (Ray::new(location, direction + u * right + v * up), DVec2::new(u, v))
    }

    /// The ray at (u, v), each from −½ to ½, and the place at which the camera's normal is read.
    fn project(&self, u: f64, v: f64) -> Option<(Ray, DVec2)> {
        let Camera { location, direction, right, up, .. } = self.camera;
        let [r, p, e] = [right, up, direction].map(DVec3::normalize_or_zero);
        let (width, height) = (right.length(), up.length());
        let from_location =
            |direction, x, y| Some((Ray::new(location, direction), DVec2::new(x, y)));
        let round = |place: DVec2, angle: f64| {
            let outward = place.normalize_or(DVec2::X);
            let direction = angle.cos() * e + angle.sin() * (outward.x * r + outward.y * p);
            // POV-Ray's azimuth, which a camera's normal reads, jumps at the bottom of the picture.
            let azimuth = (place.to_angle() + 0.5 * PI).rem_euclid(TAU) - 0.5 * PI;
            from_location(direction, azimuth, angle).filter(|_| place.length() <= 1.0)
        };
        match &self.camera.projection {
            Projection::Perspective | Projection::Mesh(_) => Some(self.perspective(u, v)),
            Projection::Orthographic => {
                Some((Ray::new(location + u * right + v * up, direction), DVec2::new(u, v)))
            }
            Projection::Fisheye { angle } => {
                let place = 2.0 * DVec2::new(u * width, v * height);
                round(place, 0.5 * angle * place.length())
            }
            Projection::Omnimax => {
                let aspect = width / height;
                let limited = aspect.min(1.283458);
                let place = match aspect {
                    ..=1.0 => DVec2::new(2.0 * u, 2.0 * v / aspect),
                    _ => DVec2::new(2.0 * u * aspect / limited, 1.0 + (2.0 * v - 1.0) / limited),
                };
                let radius = place.length();
                let angle = 1.411269 * radius - 0.09439 * radius.powi(3) + 0.25674 * radius.powi(5);
                let (ray, _) = round(place, angle)?;
                (place.normalize_or_zero().y * angle.sin() >= -angle.cos()).then_some((ray, place))
            }
            Projection::UltraWide { angle } => {
                let (a, b) = (u * angle, v * angle * height / width);
                from_location(a.sin() * r + b.sin() * p + a.cos() * b.cos() * e, a, b)
            }
            Projection::Panoramic => {
                let (a, b) = (PI * u, PI * v);
                from_location(a.sin() * right + b.tan() * up + a.cos() * direction, a, b)
            }
            &Projection::Cylinder { angle, standing, from_axis } => {
                let (turn, around, along, place) = match standing {
                    true => (u * angle, r, v * up, DVec2::new(u * angle, v * height)),
                    false => (v * angle, p, u * right, DVec2::new(u * width, v * angle)),
                };
                let outward = turn.sin() * around + turn.cos() * e;
                let ray = if from_axis {
                    Ray::new(location + along, outward)
                } else {
                    Ray::new(location, outward + along)
                };
                Some((ray, place))
            }
            Projection::Spherical { across, up } => {
                let turn =
                    DQuat::from_axis_angle(p, u * across) * DQuat::from_axis_angle(r, -v * up);
                from_location(turn * direction, u * across, v * up)
            }
            Projection::Function(function) => {
                let [ox, oy, oz, dx, dy, dz] = function.values(&[u, v]);
                Some((Ray::new(DVec3::new(ox, oy, oz), DVec3::new(dx, dy, dz)), DVec2::new(u, v)))
            }
        }
    }

    /// Moves the ray's origin on the lens, keeping its point in focus.
    fn through_lens(&self, lens: &Lens, ray: Ray, sample: EyeSample) -> Ray {
        let shifts = [hash(sample.pixel), hash(!sample.pixel)];
        let [s, t] = [0, 1].map(|axis| {
            unit(shifts[axis].wrapping_add(sample.index.wrapping_mul(LENS_STEPS[axis])))
        });
        let place = match lens.aperture {
            Aperture::Disc => DVec2::from_angle(TAU * t) * s.sqrt(),
            Aperture::Square => 2.0 * DVec2::new(s, t) - 1.0,
            Aperture::Bokeh(_) => {
                let index = shifts[0].wrapping_add(sample.index) as usize % self.bokeh.len().max(1);
                self.bokeh.get(index).copied().unwrap_or_default()
            }
        };
        let [across, upward] = self.camera.lens_axes();
        let offset = lens.radius * (place.x * across + place.y * upward);
        let flat = !lens.spherical_focus && self.camera.is_flat();
        let length = if flat { self.camera.direction.length() } else { ray.direction.length() };
        Ray::new(ray.origin + offset, ray.direction * (lens.focal_distance / length) - offset)
    }
}

impl Camera {
    /// Whether its image is a plane.
    pub fn is_flat(&self) -> bool {
        matches!(self.projection, Projection::Perspective | Projection::Orthographic)
    }

    /// Unit vectors to the right and upwards, at right angles to the direction.
    pub fn lens_axes(&self) -> [DVec3; 2] {
        let across = self.right.reject_from(self.direction).normalize_or_zero();
        let upward = self.direction.cross(across).normalize_or_zero();
        [across, upward * upward.dot(self.up).signum()]
    }
}

/// Rejection sampling of an evenly spread sequence.
fn bokeh_points(pigment: &Pigment, noise: NoiseSettings) -> Vec<DVec2> {
    let place = |index: u32| DVec2::from(LENS_STEPS.map(|step| unit(index.wrapping_mul(step))));
    let density =
        |place: DVec2| pigment.colour(&TextureLookup::in_space(place.extend(0.0), noise)).grey();
    let peak = (0..BOKEH_POINTS as u32).map(place).map(density).fold(0.0, f64::max);
    let mut random = Random::new(0, 0, 0);
    let kept = (0..1 << 20).map(place).filter(|&place| density(place) > peak * random.next_unit());
    kept.take(BOKEH_POINTS).map(|place| 2.0 * place - 1.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fisheyes_azimuth_jumps_only_at_the_bottom() {
        let camera = Camera {
            projection: Projection::Fisheye { angle: PI },
            right: DVec3::X,
            up: DVec3::Y,
            ..Camera::default()
        };
        let eye = Eye::new(&camera, NoiseSettings::default());
        for (u, v, eighths) in
            [(0.2, -0.2, -1.0), (0.2, 0.2, 1.0), (-0.2, 0.2, 3.0), (-0.2, -0.2, 5.0)]
        {
            assert!((eye.project(u, v).unwrap().1.x - eighths * TAU / 8.0).abs() < 1e-12);
        }
    }
}
