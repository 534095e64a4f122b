//! How a scene is rendered. `polyray.ini`, the scene and the command line each override the one before.

use crate::scene::Antialias;

bitflags::bitflags! {
    /// The bits of `shading_flags`. All but the last two also have a global switch.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct ShadingFlags: u32 {
        const SHADOWED = 1;
        const REFLECT = 2;
        const TRANSMIT = 4;
        /// Lit from either side.
        const TWO_SIDED = 8;
        /// Has u and v, and heeds `uv_bounds`.
        const UV = 16;
        /// The normal is turned towards each light.
        const TURN_NORMAL = 32;
        const CAST_SHADOW = 64;
        /// Meshes interpolate their normals.
        const SMOOTH = 128;
    }
}

/// What is made of the scene.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Renderer {
    #[default]
    RayTrace,
    ScanConvert,
    WireFrame,
    HiddenLine,
    Gouraud,
    RawTriangles,
    UvTriangles,
    CsgTriangles,
}

/// The settings that last from frame to frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub size: [u32; 2],
    /// From 0 to 4, if anything has chosen a mode.
    pub antialias: Option<u32>,
    /// The squared distance between colours above which a square is divided.
    pub threshold_squared: f64,
    pub max_level: u32,
    pub lens_samples: u32,
    /// The least distance of any ray but the eye's.
    pub shadow_tolerance: f64,
    /// Replaces the renderer's own.
    pub flags: Option<ShadingFlags>,
    pub renderer: Renderer,
    /// Whether bounding boxes cut shapes.
    pub uses_boxes: bool,
    pub pixel_bits: u32,
    pub run_length: bool,
    /// Whether the picture holds distances from the eye.
    pub depth_picture: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            size: [256; 2],
            antialias: None,
            threshold_squared: 0.0004,
            max_level: 5,
            lens_samples: 4,
            shadow_tolerance: 1e-3,
            flags: None,
            renderer: Renderer::RayTrace,
            uses_boxes: true,
            pixel_bits: 24,
            run_length: true,
            depth_picture: false,
        }
    }
}

impl Setup {
    /// The flags that a primitive ends up with, given its `shading_flags` if it has any.
    pub fn flags_for(&self, own: Option<ShadingFlags>) -> ShadingFlags {
        let usual = ShadingFlags::TWO_SIDED.complement();
        let global = self.flags.unwrap_or(match self.renderer {
            Renderer::RayTrace => usual,
            _ => ShadingFlags::TWO_SIDED | ShadingFlags::TURN_NORMAL | ShadingFlags::UV,
        });
        own.unwrap_or(usual) & (global | ShadingFlags::CAST_SHADOW | ShadingFlags::SMOOTH)
    }

    /// The antialiasing that the scene asks for.
    pub fn antialiasing(&self) -> Option<Antialias> {
        Some(match self.antialias {
            _ if self.depth_picture => Antialias::Off,
            None => return None,
            Some(0) => Antialias::Off,
            Some(_) if self.renderer != Renderer::RayTrace => Antialias::Grid(2),
            Some(depth) => Antialias::Corners { threshold: self.threshold_squared, depth },
        })
    }
}
