//! `camera { }`.
//!
//! Before version 3.5 each item acts as it is read, and a second camera goes on from the first. Since then the items
//! are collected, and `angle`, `look_at`, the orthographic fit and the transformations are applied in that order.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::keyword::Keyword::{self, *};
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::declared;
use super::version;
use crate::expr::{self, Graph};
use crate::scene::{self, Aperture, Body, Lens, MeshDistribution, Projection};
use crate::shape::Shape;

/// The samples that focal blur takes before it may stop, unless the scene says.
const LEAST_BLUR_SAMPLES: u32 = 7;
const MOST_BLUR_SAMPLES: usize = 1 << 20;

/// A camera as the scene describes it.
#[derive(Clone)]
pub struct CameraDraft {
    camera: scene::Camera,
    sky: DVec3,
    look_at: DVec3,
    /// Across the picture and, for a spherical camera, up it.
    angles_deg: [Option<f64>; 2],
    lens: Lens,
    /// For a `user_defined` camera: the functions that replace components of a ray's origin and direction.
    ray_functions: Option<[Option<expr::Function>; 6]>,
}

/// The items whose effect waits for the closing brace.
#[derive(Default)]
struct Pending {
    angle: bool,
    look_at: bool,
    /// `up` or `right` was given.
    sized: bool,
    orthographic: bool,
    focal_point: Option<DVec3>,
    transform: Option<DAffine3>,
}

impl CameraDraft {
    /// Whether it is panoramic, and has a `normal`.
    pub fn is_bumpy_panorama(&self) -> bool {
        self.camera.normal.is_some()
            && matches!(self.camera.projection, scene::Projection::Panoramic)
    }

    /// The default camera, with a picture that is so many times as wide as it is high.
    pub fn new(aspect: f64) -> Self {
        CameraDraft {
            camera: scene::Camera { right: aspect * DVec3::X, ..scene::Camera::default() },
            sky: DVec3::Y,
            look_at: DVec3::Z,
            angles_deg: [None; 2],
            ray_functions: None,
            lens: Lens {
                aperture: Aperture::Disc,
                radius: 0.0,
                focal_distance: 1.0,
                spherical_focus: false,
                covers_pixel: true,
                min_samples: 0,
                max_samples: 0,
                variance: 1e-4,
            },
        }
    }

    /// The camera for the scene.
    pub fn finish(self) -> scene::Camera {
        let mut camera = self.camera;
        camera.writer = Some(scene::CameraWriter(Arc::new(super::camera_text::write)));
        let [across_deg, up_deg] = self.angles_deg;
        match &mut camera.projection {
            Projection::Fisheye { angle }
            | Projection::UltraWide { angle }
            | Projection::Cylinder { angle, .. } => {
                *angle = across_deg.unwrap_or(90.0).to_radians();
            }
            Projection::Spherical { across, up } => {
                *across = across_deg.unwrap_or(360.0).to_radians();
                *up = up_deg.map_or(*across / 2.0, f64::to_radians);
            }
            _ => {}
        }
        if let Some(functions) = &self.ray_functions {
            let graph = Graph::new();
            let place = [graph.input(0), graph.input(1), graph.constant(0.0)];
            let fixed = [camera.location.to_array(), camera.direction.to_array()];
            let outputs: Vec<_> = std::iter::zip(functions, fixed.as_flattened())
                .map(|(function, &fixed)| match function {
                    Some(function) => graph.inline(function, &place)[0],
                    None => graph.constant(fixed),
                })
                .collect();
            camera.projection = Projection::Function(graph.finish(&outputs));
        }
        camera.lens = Some(self.lens).filter(|lens| lens.radius != 0.0 && lens.max_samples > 0);
        camera
    }

    /// Sets the length of `direction` so that the picture spans the angle.
    fn zoom(&mut self) -> Result<(), &'static str> {
        let Some(angle_deg) = self.angles_deg[0].filter(|&angle| angle > 0.0) else {
            return Ok(());
        };
        if angle_deg >= 180.0 {
            return Err("the angle of this camera must be below 180 degrees");
        }
        let length = self.camera.right.length() / (2.0 * (angle_deg.to_radians() / 2.0).tan());
        self.camera.direction = self.camera.direction.normalize_or_zero() * length;
        Ok(())
    }

    /// Turns the frame towards `look_at`, keeping its lengths and its handedness.
    fn aim(&mut self) -> Result<(), &'static str> {
        let scene::Camera { location, direction, right, up, .. } = &mut self.camera;
        let handedness = if up.cross(*direction).dot(*right) > 0.0 { 1.0 } else { -1.0 };
        let forward = (self.look_at - *location)
            .try_normalize()
            .ok_or("the camera cannot look at its own location")?;
        let across = self.sky.cross(forward).try_normalize().unwrap_or(right.normalize_or_zero());
        *direction = forward * direction.length();
        *right = across * right.length() * handedness;
        *up = forward.cross(across) * up.length();
        Ok(())
    }

    /// Makes an orthographic picture show what a perspective one does at the distance of `look_at`.
    fn fit(&mut self) {
        let factor = self.look_at.distance(self.camera.location) / self.camera.direction.length();
        if factor.is_normal() {
            self.camera.right *= factor;
            self.camera.up *= factor;
        }
    }

    /// Applies what is pending. The old rules do so after every item.
    fn settle(&mut self, pending: &Pending, old_rules: bool) -> Result<(), &'static str> {
        let orthographic = matches!(self.camera.projection, Projection::Orthographic);
        if pending.angle
            && (matches!(self.camera.projection, Projection::Perspective)
                || orthographic && !old_rules)
        {
            self.zoom()?;
        }
        if pending.look_at {
            self.aim()?;
        }
        if orthographic && (pending.orthographic && !pending.sized || pending.angle && !old_rules) {
            self.fit();
        }
        if let Some(point) = pending.focal_point {
            self.lens.focal_distance = point.distance(self.camera.location);
        } else if (pending.angle || pending.look_at) && !old_rules {
            self.lens.focal_distance = self.camera.direction.length();
        }
        if let Some(transform) = &pending.transform {
            self.camera.transform(transform);
        }
        Ok(())
    }
}

impl Parser<'_> {
    /// Reads the braces after `camera`.
    pub fn camera(&mut self) -> Result<CameraDraft> {
        let start = self.span();
        let old_rules = self.version < version::Version::V3_5;
        self.open()?;
        let previous = self.builder.camera.clone().filter(|_| old_rules);
        let mut draft = match declared!(self, Camera)? {
            Some(declared) => (*declared).clone(),
            None => previous.unwrap_or_else(|| self.default_camera()),
        };
        let mut pending = Pending::default();
        while self.camera_item(&mut draft, &mut pending)? {
            if old_rules {
                draft
                    .settle(&std::mem::take(&mut pending), true)
                    .map_err(|message| self.error(message))?;
            }
        }
        self.close()?;
        draft.settle(&pending, old_rules).map_err(|message| self.error_since(start, message))?;
        Ok(draft)
    }

    fn camera_item(&mut self, draft: &mut CameraDraft, pending: &mut Pending) -> Result<bool> {
        if let Some(transform) = self.transformation()? {
            pending.transform = Some(transform * pending.transform.unwrap_or_default());
            return Ok(true);
        }
        let Some(keyword) = self.peek_keyword()? else { return Ok(false) };
        if let Some(projection) = self.projection(keyword, &mut draft.camera)? {
            pending.orthographic = keyword == Orthographic;
            draft.camera.projection = projection;
            draft.ray_functions = (keyword == UserDefined).then_some([const { None }; 6]);
            return Ok(true);
        }
        let CameraDraft { camera, lens, .. } = draft;
        match keyword {
            Location | Direction => {
                self.skip();
                let (vector, parts) = match keyword {
                    Location => (&mut camera.location, 0..3),
                    _ => (&mut camera.direction, 3..6),
                };
                match &mut draft.ray_functions {
                    Some(functions) if self.peek()? == Token::LeftBrace => {
                        self.braced(|parser| parser.ray_functions(&mut functions[parts]))?;
                    }
                    _ => *vector = self.vector()?,
                }
            }
            Right => (camera.right, pending.sized) = (self.after(Self::vector)?, true),
            Up => (camera.up, pending.sized) = (self.after(Self::vector)?, true),
            Sky => draft.sky = self.after(Self::vector)?,
            LookAt => (draft.look_at, pending.look_at) = (self.after(Self::vector)?, true),
            Angle => {
                self.skip();
                // A bare `angle` only asks for the orthographic fit.
                for angle in &mut draft.angles_deg {
                    *angle =
                        if self.at_number()? { Some(self.then_comma(Self::float)?) } else { None };
                    if angle.is_some_and(|angle| angle < 0.0) {
                        return Err(self.error("the angle of a camera cannot be negative"));
                    }
                }
                pending.angle = true;
            }
            Normal => {
                camera.normal = self.after(|parser| {
                    parser.normal(camera.normal.take().or(parser.default_normal()))
                })?
            }
            Keyword::Aperture => lens.radius = self.after(Self::float)? / 4.0,
            FocalPoint => pending.focal_point = Some(self.after(Self::vector)?),
            BlurSamples => {
                self.skip();
                let count = |parser: &mut Self| {
                    Ok(parser.int_in(0..=MOST_BLUR_SAMPLES, "`blur_samples`")? as u32)
                };
                let first = self.then_comma(count)?;
                (lens.min_samples, lens.max_samples) = if self.at_number()? {
                    (first, count(self)?.max(first))
                } else {
                    (first.min(LEAST_BLUR_SAMPLES), first)
                };
            }
            Variance => lens.variance = self.after(Self::float)?,
            // It only tunes when sampling stops.
            Confidence => drop(self.after(Self::float)?),
            Bokeh => {
                self.skip();
                lens.aperture = scene::Aperture::Bokeh(self.braced(|parser| {
                    parser.expect(Pigment)?;
                    parser.pigment()
                })?);
            }
            Smooth if let Projection::Mesh(meshes) = &mut camera.projection => {
                Arc::make_mut(meshes).smooth = self.taken(true)
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads a projection, if the keyword names one. Its angles are filled in at the end.
    fn projection(
        &mut self,
        keyword: Keyword,
        camera: &mut scene::Camera,
    ) -> Result<Option<Projection>> {
        Ok(Some(match keyword {
            Perspective | UserDefined => self.taken(Projection::Perspective),
            Orthographic => self.taken(Projection::Orthographic),
            Fisheye => self.taken(Projection::Fisheye { angle: 0.0 }),
            UltraWideAngle => self.taken(Projection::UltraWide { angle: 0.0 }),
            Omnimax => self.taken(Projection::Omnimax),
            Panoramic => self.taken(Projection::Panoramic),
            Spherical => self.taken(Projection::Spherical { across: 0.0, up: 0.0 }),
            Cylinder => {
                let kind =
                    self.after(|parser| parser.int_in(1..=4, "the type of a cylindrical camera"))?;
                Projection::Cylinder { angle: 0.0, standing: kind % 2 == 1, from_axis: kind > 2 }
            }
            MeshCamera => Projection::Mesh(Arc::new(
                self.after(|parser| parser.braced(|parser| parser.mesh_camera(camera)))?,
            )),
            _ => return Ok(None),
        }))
    }

    /// Reads a function for each component of a vector; one that is left out between commas keeps its constant.
    fn ray_functions(&mut self, functions: &mut [Option<expr::Function>]) -> Result<()> {
        for function in functions {
            *function = if self.eat(Function)? { Some(self.point_function()?) } else { None };
            self.comma()?;
        }
        Ok(())
    }

    fn mesh_camera(&mut self, camera: &mut scene::Camera) -> Result<scene::MeshCamera> {
        use MeshDistribution::*;
        let rays_per_pixel = self
            .then_comma(|parser| parser.int_in(1..=u16::MAX.into(), "the rays for each pixel"))?
            as u32;
        let distribution =
            self.then_comma(|parser| parser.int_in(0..=3, "the distribution of a mesh camera"))?;
        let distribution = [MeshPerRay, Concatenated, SideBySide, Uv][distribution];
        camera.far = Some(self.float_or(0.0)?).filter(|&far| far > 0.0).unwrap_or(f64::INFINITY);
        let mut meshes = Vec::new();
        while let Some(object) = self.object()? {
            let Body::Primitive(Shape::Mesh(mesh)) = object.body else {
                return Err(self.error_since(object.span, "a mesh camera is made of meshes"));
            };
            meshes.push((mesh, object.parent_from_body.matrix()));
        }
        let needed = if distribution == MeshPerRay { rays_per_pixel as usize } else { 1 };
        if meshes.len() < needed && self.peek()? == Token::RightBrace {
            return Err(self.unexpected(&format!("at least {needed} mesh(es)")));
        }
        Ok(scene::MeshCamera { meshes, distribution, rays_per_pixel, smooth: self.eat(Smooth)? })
    }
}
