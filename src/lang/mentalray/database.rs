//! The named elements of a scene, as the statements so far have left them.
//!
//! Elements refer to one another by name, not by value: redefining one changes everything that uses it.

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::geometry::{Approximation, FreeForm, Triangles};
use crate::source::{Diagnostic, Span};

/// A name that has been defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(u32);

/// A use of a name. Uses of one name are equal, wherever they stand.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Reference {
    pub id: Id,
    pub span: Span,
}

impl PartialEq for Reference {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Hash for Reference {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

/// Every element by name.
#[derive(Default)]
pub struct Database {
    ids: FxHashMap<Arc<str>, Id>,
    /// The name and the element of each id; `None` once it is deleted.
    slots: Vec<(Arc<str>, Option<Element>)>,
    /// What `declare` has said about each shader's name.
    pub declarations: FxHashMap<String, Declaration>,
}

/// Anything that has a name.
#[derive(Clone)]
pub enum Element {
    Options(Box<Options>),
    Camera(Box<Camera>),
    Light(Box<Light>),
    Material(Box<Material>),
    Shader(Arc<Call>),
    Texture(Arc<Texture>),
    Object(Arc<Object>),
    Instance(Box<Instance>),
    Group(Vec<Reference>),
}

impl Database {
    /// Gives a name to an element, in place of any that had it.
    pub fn define(&mut self, name: &str, element: Element) {
        match self.ids.get(name) {
            Some(id) => self.slots[id.0 as usize].1 = Some(element),
            None => {
                let name: Arc<str> = name.into();
                self.ids.insert(name.clone(), Id(self.slots.len() as u32));
                self.slots.push((name, Some(element)));
            }
        }
    }

    /// Removes an element.
    pub fn delete(&mut self, id: Id) {
        self.slots[id.0 as usize].1 = None;
    }

    /// The id of a name that has an element now.
    pub fn find(&self, name: &str) -> Option<Id> {
        self.ids.get(name).copied().filter(|&id| self.get(id).is_some())
    }

    /// The element that has this name now.
    pub fn get(&self, id: Id) -> Option<&Element> {
        self.slots[id.0 as usize].1.as_ref()
    }

    /// The text of a name.
    pub fn name(&self, id: Id) -> &str {
        &self.slots[id.0 as usize].0
    }

    /// The names of all elements.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.slots.iter().filter(|(_, element)| element.is_some()).map(|(name, _)| &**name)
    }

    /// Every call that is a named shader or a material's surface.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.slots.iter().filter_map(|(_, element)| match element.as_ref()? {
            Element::Shader(call) => Some(&**call),
            Element::Material(material)
                if let Shader::Inline(call) = material.surface.last()? =>
            {
                Some(&**call)
            }
            _ => None,
        })
    }

    /// The error for a reference to something other than the `expected` kind of element.
    pub fn mismatch(&self, reference: Reference, expected: &str) -> Diagnostic {
        let found = match self.get(reference.id) {
            None => "deleted",
            Some(Element::Options(_)) => "an options block",
            Some(Element::Camera(_)) => "a camera",
            Some(Element::Light(_)) => "a light",
            Some(Element::Material(_)) => "a material",
            Some(Element::Shader(_)) => "a shader",
            Some(Element::Texture(_)) => "a texture",
            Some(Element::Object(_)) => "an object",
            Some(Element::Instance(_)) => "an instance",
            Some(Element::Group(_)) => "an instance group",
        };
        Diagnostic::error(
            reference.span,
            format!("expected {expected}, but `{}` is {found}", self.name(reference.id)),
        )
    }
}

/// A shader's name and its parameters.
#[derive(Clone, Debug)]
pub struct Call {
    pub shader: String,
    pub parameters: Parameters,
    pub span: Span,
}

/// Named values; of two with one name, the later counts.
pub type Parameters = Vec<(String, Value)>;

/// The value of a parameter, as far as it can be told without a declaration.
#[derive(Clone, Debug)]
pub enum Value {
    Null,
    /// Numbers, or a boolean as 0 or 1.
    Numbers(Vec<f64>),
    /// A string, which may name an element.
    Text(String),
    Array(Vec<Value>),
    /// A braced structure, which no known shader reads.
    Struct,
    /// The result of a named shader, or the member of it that the string names.
    Connection(Reference, String),
    /// A parameter of the enclosing phenomenon.
    Interface(String),
}

/// A shader where one is applied.
#[derive(Clone, Debug)]
pub enum Shader {
    Inline(Arc<Call>),
    Named(Reference),
}

/// What a `declare` statement gives beyond types.
#[derive(Clone, Debug, Default)]
pub struct Declaration {
    pub defaults: Parameters,
    /// The shader, or the material, that a phenomenon stands for.
    pub root: Option<Shader>,
}

/// A `texture` statement.
#[derive(Clone, Debug)]
pub enum Texture {
    /// An image file: its name, where it was found if it was, and the place that names it.
    File {
        name: String,
        path: Option<PathBuf>,
        span: Span,
    },
    /// Inline pixels, bottom row first.
    Pixels {
        width: u32,
        height: u32,
        colours: Vec<[f32; 4]>,
    },
    Procedural(Vec<Shader>),
}

/// A `material` block. Each slot is a list of shaders.
#[derive(Clone, Debug, Default)]
pub struct Material {
    pub surface: Vec<Shader>,
    pub displace: Vec<Shader>,
    pub shadow: Vec<Shader>,
    pub volume: Vec<Shader>,
    pub environment: Vec<Shader>,
    /// Photons follow the surface shader, but only if the material has a shader for them.
    pub has_photon_shader: bool,
}

/// An `options` block.
#[derive(Clone, Debug)]
pub struct Options {
    /// The least and greatest sampling levels: level n is 4^n samples in a pixel.
    pub samples: Option<[f64; 2]>,
    /// The free-form option `"unified sampling"`, which takes the place of `samples`.
    pub unified_sampling: bool,
    /// The difference in colour that asks for the next level.
    pub contrast: f64,
    /// The pixel filter's name, its place, and its width in pixels if given.
    pub filter: Option<(String, Span, Option<f64>)>,
    /// The most reflections, refractions, and both together.
    pub trace_depth: [u32; 3],
    pub trace: bool,
    pub shadows: bool,
    pub lenses: bool,
    pub volumes: bool,
    pub displacement: bool,
    pub final_gathering: bool,
    pub global_illumination: bool,
    pub caustics: bool,
    /// The free-form option `"gi"`.
    pub gi: bool,
    /// The free-form option `"light relative scale"`.
    pub light_scale: f64,
    pub gamma: f64,
    pub sides: Sides,
    /// Coordinates are relative to the camera, and instances do not transform.
    pub camera_space: bool,
    /// Overrides the objects' approximations of free-form surfaces.
    pub surface_approximation: Option<Approximation>,
    /// Overrides the objects' approximations of displacement.
    pub displace_approximation: Option<Approximation>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            samples: None,
            unified_sampling: false,
            contrast: 0.1,
            filter: None,
            trace_depth: [2, 2, 4],
            trace: true,
            shadows: true,
            lenses: true,
            volumes: true,
            displacement: true,
            final_gathering: false,
            global_illumination: false,
            caustics: false,
            gi: false,
            light_scale: 1.0,
            gamma: 1.0,
            sides: Sides::Both,
            camera_space: false,
            surface_approximation: None,
            displace_approximation: None,
        }
    }
}

/// A `camera` block. In its own space the camera looks along -z from the origin, with y up.
#[derive(Clone, Debug)]
pub struct Camera {
    /// The distance to the image plane; `None` for an orthographic camera.
    pub focal: Option<f64>,
    /// The width of the image plane.
    pub aperture: f64,
    /// Its width over its height.
    pub aspect: f64,
    pub resolution: [u32; 2],
    pub offset_px: DVec2,
    /// The first and last column and row to render, from the bottom left, and the place that says so.
    pub window: Option<([f64; 4], Span)>,
    pub environment: Vec<Shader>,
    pub lens: Vec<Shader>,
    pub volume: Vec<Shader>,
    /// The file asks for linear floating-point pixels, or for colour management: they are meant to be encoded for view.
    pub wants_display_encoding: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            focal: Some(1.0),
            aperture: 1.0,
            aspect: 1.33,
            resolution: [768, 576],
            offset_px: DVec2::ZERO,
            window: None,
            environment: Vec::new(),
            lens: Vec::new(),
            volume: Vec::new(),
            wants_display_encoding: false,
        }
    }
}

/// A `light` block. Its geometry decides its kind, whatever the shader is called.
#[derive(Clone, Debug, Default)]
pub struct Light {
    pub shaders: Vec<Shader>,
    pub origin: Option<DVec3>,
    /// The way that the light travels.
    pub direction: Option<DVec3>,
    /// The cosine of a spot's half angle.
    pub spread: Option<f64>,
    /// The power of distance in `physical_light`; 0 stands for 2.
    pub exponent: f64,
    /// The shape, and the samples along u and v.
    pub area: Option<(Area, [u32; 2])>,
    pub visible: bool,
    /// It has an `energy`, without which it sends no photons.
    pub has_energy: bool,
}

/// The shape of an area light, centred on its origin.
#[derive(Clone, Copy, Debug)]
pub enum Area {
    Rectangle { edges: [DVec3; 2] },
    Disc { normal: DVec3, radius: f64 },
    Sphere { radius: f64 },
    Cylinder { half_axis: DVec3, radius: f64 },
    Object(Reference),
}

/// Which sides of a triangle are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sides {
    Front,
    Back,
    Both,
}

/// An object's part in one kind of ray. `None` leaves the choice to others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mode {
    /// Such rays hit it.
    pub casts: Option<bool>,
    /// It sends such rays.
    pub receives: Option<bool>,
}

/// The flags of an object or an instance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub visible: Option<bool>,
    pub shadow: Mode,
    pub reflection: Mode,
    pub refraction: Mode,
    pub indirect: Mode,
    pub caustic: Mode,
    pub sides: Option<Sides>,
}

impl Flags {
    /// These flags, with `fallback`'s where they say nothing.
    pub fn or(self, fallback: Flags) -> Flags {
        let or = |a: Mode, b: Mode| Mode {
            casts: a.casts.or(b.casts),
            receives: a.receives.or(b.receives),
        };
        Flags {
            visible: self.visible.or(fallback.visible),
            shadow: or(self.shadow, fallback.shadow),
            reflection: or(self.reflection, fallback.reflection),
            refraction: or(self.refraction, fallback.refraction),
            indirect: or(self.indirect, fallback.indirect),
            caustic: or(self.caustic, fallback.caustic),
            sides: self.sides.or(fallback.sides),
        }
    }
}

/// An `object` block.
#[derive(Clone, Debug, Default)]
pub struct Object {
    pub flags: Flags,
    /// Faces carry labels, which index the instance's materials.
    pub tagged: bool,
    /// The bound on displacement; 0 for none.
    pub max_displace: f64,
    /// The materials that faces name.
    pub materials: Vec<Reference>,
    pub groups: Arc<Vec<Group>>,
    pub span: Span,
}

/// A `group` or a `trilist`.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub polygons: Triangles,
    /// Each approximation, with the number of faces that came before it.
    pub approximations: Vec<(usize, Approximation)>,
    pub surfaces: Vec<Surface>,
    pub span: Span,
}

/// A free-form surface and the approximations that name it.
#[derive(Clone, Debug)]
pub struct Surface {
    pub name: String,
    pub form: FreeForm,
    pub approximation: Approximation,
    pub displace_approximation: Approximation,
    pub span: Span,
}

/// An `instance` block.
#[derive(Clone, Debug)]
pub struct Instance {
    /// `None` if a geometry shader would build it.
    pub item: Option<Reference>,
    /// The inverse of the matrix in the file.
    pub parent_from_item: DAffine3,
    pub hidden: bool,
    pub materials: Option<Arc<[Reference]>>,
    /// The materials beat those of lower instances and of faces.
    pub overrides: bool,
    pub flags: Flags,
    pub lights: Option<Arc<LightList>>,
}

/// Some light instances, or all but those.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LightList {
    pub names: Vec<String>,
    pub exclusive: bool,
}
