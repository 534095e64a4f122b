//! The camera, and the settings of the picture that a `viewpoint` may also hold.

use std::sync::Arc;

use glam::{DMat3, DVec3};

use super::Result;
use super::parser::Parser;
use super::setup::Setup;
use crate::lang::{number_text, vector_text};
use crate::scene::{Aperture, Camera, CameraWriter, Lens};
use crate::source::{Diagnostic, Span, limits};

/// The deepest level that a scene may ask for.
pub const MAX_TRACE_DEPTH: usize = 63;
/// The most rays in one sample of focal blur.
pub const MAX_LENS_SAMPLES: usize = 1 << 16;

#[rustfmt::skip]
const ENTRIES: &[&str] = &[
    "from", "at", "up", "angle", "aspect", "hither", "yon", "aperture", "focal_distance", "resolution",
    "max_trace_depth", "max_samples", "antialias", "antialias_threshold", "pixelsize", "pixel_encoding",
    "image_format", "image_window",
];

/// A view of the scene: the camera's, or a depth-mapped light's.
#[derive(Clone, Debug)]
pub struct Viewpoint {
    pub from: DVec3,
    pub at: DVec3,
    pub up: DVec3,
    /// From the top edge to the bottom edge.
    pub angle_deg: f64,
    /// Negative for a right-handed scene.
    pub aspect: f64,
    pub hither: f64,
    pub yon: f64,
    /// Half the side of a square lens.
    pub aperture: f64,
    pub focal_distance: Option<f64>,
    /// The last entry that was read.
    pub span: Span,
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self {
            from: DVec3::NEG_Z,
            at: DVec3::ZERO,
            up: DVec3::Y,
            angle_deg: 45.0,
            aspect: 1.0,
            hither: 1e-3,
            yon: 1e6,
            aperture: 0.0,
            focal_distance: None,
            span: Span::NONE,
        }
    }
}

impl Viewpoint {
    /// Refuses a view that shows nothing.
    pub fn check(&self) -> Result<()> {
        let fault = if self.from == self.at {
            "`from` and `at` are the same point"
        } else if self.aspect == 0.0 || self.angle_deg % 180.0 == 0.0 {
            "this view has no width or no height"
        } else {
            return Ok(());
        };
        Err(Diagnostic::error(self.span, fault))
    }

    /// The vectors from the middle of the picture to its right edge and to its top, and from the eye to that middle.
    pub fn axes(&self) -> DMat3 {
        let forward = (self.at - self.from).normalize_or(DVec3::X);
        let spare = if forward.x == 0.0 {
            DVec3::X
        } else {
            DVec3::Y.reject_from(forward).normalize_or(DVec3::X)
        };
        let right = self.up.cross(forward).normalize_or(spare);
        let half_height = (self.angle_deg / 2.0).to_radians().tan();
        DMat3::from_cols(
            right * half_height * self.aspect,
            forward.cross(right) * half_height,
            forward,
        )
    }

    /// Takes a point's offset from the eye to (x·d, y·d, d): its pixel from the top left, and its depth d.
    pub fn pixel_from_offset(&self, size: [usize; 2]) -> DMat3 {
        let [width, height] = size.map(|side| side as f64 / 2.0);
        let centre = DVec3::new(width.floor(), height.floor(), 1.0);
        DMat3::from_cols(width * DVec3::X, -height * DVec3::Y, centre) * self.axes().inverse()
    }

    pub fn camera(&self, setup: &Setup) -> Camera {
        let axes = self.axes();
        let lens = Lens {
            aperture: Aperture::Square,
            radius: self.aperture.abs(),
            focal_distance: self.focal_distance.unwrap_or(self.from.distance(self.at)),
            spherical_focus: true,
            covers_pixel: false,
            min_samples: setup.lens_samples,
            max_samples: setup.lens_samples,
            variance: 0.0,
        };
        Camera {
            location: self.from,
            direction: axes.z_axis,
            right: 2.0 * axes.x_axis,
            up: 2.0 * axes.y_axis,
            lens: (self.aperture != 0.0).then_some(lens),
            writer: Some(CameraWriter(Arc::new(write))),
            near: self.hither,
            far: self.yon,
            ..Camera::default()
        }
    }
}

/// A `viewpoint` that moves the camera. What it leaves out stays as an earlier one set it.
fn write(camera: &Camera) -> Option<String> {
    let Camera { location, direction, right, up, .. } = *camera;
    let handedness = up.cross(direction).dot(right).signum();
    let angle_deg = 2.0 * (up.length() / 2.0).atan2(direction.length()).to_degrees();
    // A far target loses fewer digits of the direction.
    let target = location + direction.normalize() * location.length().max(1.0);
    let mut lines = vec![
        format!("from {}", vector_text(location)),
        format!("at {}", vector_text(target)),
        format!("up {}", vector_text(up.normalize())),
        format!("angle {}", number_text(angle_deg)),
        format!("aspect {}", number_text(handedness * right.length() / up.length())),
    ];
    if let Some(lens) = &camera.lens {
        lines.push(format!("aperture {}", number_text(lens.radius)));
        lines.push(format!("focal_distance {}", number_text(lens.focal_distance)));
    }
    Some(format!("viewpoint {{\n  {}\n}}", lines.join("\n  ")))
}

impl Parser<'_> {
    /// Reads the value of `word`, which is an entry about the geometry of a view.
    pub fn view_entry(&mut self, word: &str, view: &mut Viewpoint) -> Result<()> {
        let start = self.span();
        match word {
            "from" => view.from = self.vector()?,
            "at" => view.at = self.vector()?,
            "up" => view.up = self.vector()?,
            "angle" => view.angle_deg = self.number()?,
            "aspect" => view.aspect = self.number()?,
            "hither" => view.hither = self.number()?,
            "yon" => view.yon = self.number()?,
            "aperture" => view.aperture = self.number()?,
            _ => view.focal_distance = Some(self.number()?),
        }
        view.span = self.since(start);
        Ok(())
    }

    pub fn viewpoint_entry(&mut self) -> Result<()> {
        let start = self.span();
        match self.entry("a viewpoint", ENTRIES)? {
            "resolution" => {
                let side = |parser: &mut Self| {
                    parser.count("a resolution", 1, limits::PICTURE_SIDE as usize)
                };
                self.memory.setup.size = [side(self)? as u32, self.next(side)? as u32];
            }
            "max_trace_depth" => {
                self.memory.setup.max_level =
                    self.count("a trace depth", 1, MAX_TRACE_DEPTH)? as u32
            }
            "max_samples" => {
                self.memory.setup.lens_samples =
                    self.count("a number of samples", 0, MAX_LENS_SAMPLES)?.max(1) as u32
            }
            "antialias" => {
                self.memory.setup.antialias = Some(self.count("an antialiasing mode", 0, 4)? as u32)
            }
            "antialias_threshold" => self.memory.setup.threshold_squared = self.number()?,
            "pixelsize" => {
                self.memory.setup.pixel_bits = match self.number()? as u32 {
                    bits @ (8 | 16 | 24 | 32) => bits,
                    _ => {
                        return Err(Diagnostic::error(
                            self.since(start),
                            "a pixel has 8, 16, 24 or 32 bits",
                        ));
                    }
                }
            }
            "pixel_encoding" => self.memory.setup.run_length = self.number()? != 0.0,
            "image_format" => self.memory.setup.depth_picture = self.number()? != 0.0,
            // It only placed the picture in the preview on the screen.
            "image_window" => _ = self.numbers::<4>()?,
            word => {
                let mut view = self.builder.viewpoint.clone();
                self.view_entry(word, &mut view)?;
                self.builder.viewpoint = view;
            }
        }
        Ok(())
    }
}
