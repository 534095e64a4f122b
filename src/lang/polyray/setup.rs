//! How a scene is rendered. `polyray.ini`, the scene and the command line each override the one before.

use super::viewpoint::{MAX_LENS_SAMPLES, MAX_TRACE_DEPTH};
use crate::scene::Antialias;
use crate::source::limits;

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

impl Renderer {
    /// How its work differs from that of Polyray's own.
    pub fn difference(self) -> Option<&'static str> {
        match self {
            Self::RayTrace => None,
            Self::Gouraud => {
                Some("this renderer shades each pixel, where Polyray's shades each vertex")
            }
            Self::CsgTriangles => Some(
                "this renderer has its own tolerances: `csg_tolerance` and `csg_subdivisions` are ignored",
            ),
            _ => Some(
                "this renderer's facets do not depend on a shape's size in the picture, as Polyray's do",
            ),
        }
    }

    /// Whether it writes text instead of a picture.
    pub fn prints_triangles(self) -> bool {
        matches!(self, Self::RawTriangles | Self::UvTriangles | Self::CsgTriangles)
    }

    /// Whether round shapes are cut into their steps.
    pub fn uses_polygons(self) -> bool {
        !matches!(self, Self::RayTrace | Self::CsgTriangles)
    }
}

/// One line of `polyray.ini`, or one option.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Width(u32),
    Height(u32),
    Antialias(u32),
    /// A distance between colours.
    Threshold(f64),
    MaxLevel(u32),
    LensSamples(u32),
    ShadowTolerance(f64),
    Flags(ShadingFlags),
    Renderer(Renderer),
    UsesBoxes(bool),
    PixelBits(u32),
    RunLength(bool),
    DepthPicture,
}

impl Setting {
    /// The setting for a key of `polyray.ini`. Where its values are names, their numbers will do.
    pub fn parse(key: &str, value: &str) -> Result<Self, String> {
        let whole = |least: u32, most: u32| {
            let number = value.parse().ok().filter(|number| (least..=most).contains(number));
            number.ok_or_else(|| format!("`{value}` is not a whole number from {least} to {most}"))
        };
        let size = || {
            value
                .parse()
                .ok()
                .filter(|size: &f64| size.is_finite() && *size >= 0.0)
                .ok_or_else(|| format!("`{value}` is not a size"))
        };
        let choice = |names: &[&str]| {
            let named =
                names.iter().position(|spellings| spellings.split('/').any(|name| name == value));
            let numbered = whole(0, names.len() as u32 - 1).ok();
            named
                .map(|index| index as u32)
                .or(numbered)
                .ok_or_else(|| format!("`{value}` is none of {}", names.join(", ")))
        };
        Ok(match key {
            "width" => Self::Width(whole(1, limits::PICTURE_SIDE)?),
            "height" => Self::Height(whole(1, limits::PICTURE_SIDE)?),
            "antialias" => Self::Antialias(choice(&[
                "none",
                "filter",
                "adaptive1/adaptive",
                "adaptive2",
                "adaptive3",
            ])?),
            "alias_threshold" | "aliasthreshold" => Self::Threshold(size()?),
            "max_level" | "maxlevel" | "max_trace_level" => {
                Self::MaxLevel(whole(1, MAX_TRACE_DEPTH as u32)?)
            }
            "max_samples" | "maxsamples" => Self::LensSamples(whole(1, MAX_LENS_SAMPLES as u32)?),
            "shadow_tolerance" => Self::ShadowTolerance(size()?),
            "shade_flags" | "shadeflags" => {
                Self::Flags(ShadingFlags::from_bits_truncate(whole(0, 511)?))
            }
            "renderer" => {
                Self::Renderer(RENDERERS[choice(&RENDERERS.map(|(names, _)| names))? as usize].1)
            }
            "optimizer" => Self::UsesBoxes(choice(&["none", "slabs/bounding_slabs"])? == 1),
            "pixel_size" | "pixelsize" => match whole(8, 32) {
                Ok(bits @ (8 | 16 | 24 | 32)) => Self::PixelBits(bits),
                _ => return Err("a pixel has 8, 16, 24 or 32 bits".into()),
            },
            "pixel_encoding" | "pixelencoding" => Self::RunLength(choice(&["none", "rle"])? == 1),
            _ => return Err(format!("`{key}` is no setting of Polyray's")),
        })
    }
}

/// The renderers in the order of their numbers, with their names.
const RENDERERS: [(&str, Renderer); 8] = [
    ("ray_trace/raytrace", Renderer::RayTrace),
    ("scan_convert", Renderer::ScanConvert),
    ("wire_frame/wireframe", Renderer::WireFrame),
    ("hidden_line", Renderer::HiddenLine),
    ("gourad/gouraud", Renderer::Gouraud),
    ("raw_triangles/triangles", Renderer::RawTriangles),
    ("uv_triangles", Renderer::UvTriangles),
    ("csg_triangles", Renderer::CsgTriangles),
];

/// What Polyray's own command line adds to a scene.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// From `polyray.ini`. The scene overrides them.
    pub defaults: Vec<Setting>,
    /// From the options. They override the scene.
    pub overrides: Vec<Setting>,
}

impl Choices {
    /// The renderer, which no scene can choose.
    pub fn renderer(&self) -> Renderer {
        Setup::default().with(&self.defaults).with(&self.overrides).renderer
    }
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
    pub fn with(mut self, settings: &[Setting]) -> Self {
        for &setting in settings {
            match setting {
                Setting::Width(width) => self.size[0] = width,
                Setting::Height(height) => self.size[1] = height,
                Setting::Antialias(mode) => self.antialias = Some(mode),
                Setting::Threshold(threshold) => self.threshold_squared = threshold * threshold,
                Setting::MaxLevel(level) => self.max_level = level,
                Setting::LensSamples(count) => self.lens_samples = count,
                Setting::ShadowTolerance(distance) => self.shadow_tolerance = distance,
                Setting::Flags(flags) => self.flags = Some(flags),
                Setting::Renderer(renderer) => self.renderer = renderer,
                Setting::UsesBoxes(uses) => self.uses_boxes = uses,
                Setting::PixelBits(bits) => self.pixel_bits = bits,
                Setting::RunLength(is_on) => self.run_length = is_on,
                Setting::DepthPicture => self.depth_picture = true,
            }
        }
        self
    }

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
