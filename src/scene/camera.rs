//! What the camera is. The tracers turn it into rays.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Normal, Pigment};
use crate::expr::Function;
use crate::shape::Mesh;

#[derive(Clone, Debug)]
pub struct Camera {
    pub projection: Projection,
    pub location: DVec3,
    /// To the middle of the image plane.
    pub direction: DVec3,
    /// The image plane's full width and height. They need not be at right angles.
    pub right: DVec3,
    pub up: DVec3,
    pub lens: Option<Lens>,
    /// Bends each ray as though it were a surface normal.
    pub normal: Option<Normal>,
    /// The distances between which eye rays see.
    pub near: f64,
    pub far: f64,
    /// Writes it in its scene's language.
    pub writer: Option<CameraWriter>,
}

/// Gives the text that would put a scene's camera where it has been moved to, if the language can say that.
#[derive(Clone)]
pub struct CameraWriter(pub Arc<WriteCamera>);

type WriteCamera = dyn Fn(&Camera) -> Option<String> + Send + Sync;

impl std::fmt::Debug for CameraWriter {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("CameraWriter")
    }
}

/// Angles are in radians and span the whole picture.
#[derive(Clone, Debug)]
pub enum Projection {
    Perspective,
    Orthographic,
    Fisheye {
        angle: f64,
    },
    UltraWide {
        angle: f64,
    },
    Omnimax,
    Panoramic,
    /// A cylinder that stands (or lies), with rays from one point (or from all along its axis).
    Cylinder {
        angle: f64,
        standing: bool,
        from_axis: bool,
    },
    Spherical {
        across: f64,
        up: f64,
    },
    /// Gives a ray's origin and direction from the place (u, v), each from −½ to ½, v upwards.
    Function(Function),
    Mesh(Arc<MeshCamera>),
}

/// Rays leave the faces of meshes.
#[derive(Clone, Debug)]
pub struct MeshCamera {
    /// Each with its `world_from_mesh`.
    pub meshes: Vec<(Arc<Mesh>, DAffine3)>,
    pub distribution: MeshDistribution,
    pub rays_per_pixel: u32,
    pub smooth: bool,
}

/// How pixels find their faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshDistribution {
    /// Pixel n takes face n; each ray of a pixel comes from another mesh.
    MeshPerRay,
    /// The meshes' faces form one list, with a run of them for each pixel.
    Concatenated,
    /// The picture is cut into one column for each mesh.
    SideBySide,
    /// A pixel takes the place that has its uv coordinates.
    Uv,
}

/// Focal blur.
#[derive(Clone, Debug)]
pub struct Lens {
    pub aperture: Aperture,
    /// The disc's radius, or half the square's side.
    pub radius: f64,
    pub focal_distance: f64,
    /// Whether a sphere around the camera is in focus, rather than a plane.
    pub spherical_focus: bool,
    /// Whether a sample also takes a random place in its pixel.
    pub covers_pixel: bool,
    pub min_samples: u32,
    pub max_samples: u32,
    /// Sampling may stop once the variance of the mean is below this.
    pub variance: f64,
}

#[derive(Clone, Debug)]
pub enum Aperture {
    Disc,
    Square,
    /// The pigment's grey over the unit square is the density.
    Bokeh(Pigment),
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            projection: Projection::Perspective,
            location: DVec3::ZERO,
            direction: DVec3::Z,
            right: 1.33 * DVec3::X,
            up: DVec3::Y,
            lens: None,
            normal: None,
            near: 0.0,
            far: f64::INFINITY,
            writer: None,
        }
    }
}

impl Camera {
    /// The text to paste into its scene to get this camera.
    pub fn to_text(&self) -> Option<String> {
        self.writer.as_ref()?.0(self)
    }

    pub fn transform(&mut self, transform: &DAffine3) {
        self.location = transform.transform_point3(self.location);
        for vector in [&mut self.direction, &mut self.right, &mut self.up] {
            *vector = transform.transform_vector3(*vector);
        }
    }
}
