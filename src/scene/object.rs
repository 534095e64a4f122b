//! The tree of objects that a front end builds.
//!
//! Children are shared and transforms are lazy, so copying or moving an object of any size is
//! cheap. `world` resolves what the tree leaves implicit: frames and inheritance.

use std::sync::Arc;

use glam::{BVec3, DAffine3, DVec3};

use super::{Interior, Light, TIE_DISTANCE, Texture};
use crate::math::{Bounds, Placement};
use crate::shape::Shape;
use crate::source::Span;

/// Everything here except `body` is in the *parent's* frame, because a transform moves only what
/// has been attached so far.
#[derive(Clone, Debug)]
pub struct Object {
    pub body: Body,
    pub parent_from_body: Placement,
    /// Swaps inside and outside, and reverses the normals.
    pub inverse: bool,
    /// Applies to every primitive below that has none nearer. Likewise the next two.
    pub texture: Option<Placed<Texture>>,
    /// For the back of the surface.
    pub interior_texture: Option<Placed<Texture>>,
    pub interior: Option<Placed<Interior>>,
    /// Added to those of everything below.
    pub flags: Flags,
    /// Whether fog and media act inside. The nearest object that says decides.
    pub hollow: Option<bool>,
    /// Whether light also shows on the far side. The outermost object that says decides.
    pub double_illuminate: Option<bool>,
    /// The box that the language reports for the object, where that is not the tight one. It differs from copy to copy,
    /// so it is none of the extras, which copies share.
    pub nominal_bounds: Option<Box<Bounds>>,
    extras: Option<Arc<Extras>>,
    /// The statement that made it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Body {
    Primitive(Shape),
    Group(Csg, Arc<Vec<Object>>),
    /// Has no surface and no inside; it only moves with its parents.
    Light(Arc<Light>),
}

/// A difference is an intersection whose later children are inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Csg {
    /// Keeps every surface, but acts as a merge below an inversion.
    Union,
    /// Keeps every surface, always.
    Bundle,
    /// Keeps a child's surface where it is inside no other child.
    Merge,
    /// Keeps a child's surface where it is inside all other children.
    Intersection,
}

impl Csg {
    /// The flags that have no effect on the children of such a group, within one that [`Extras::is_whole`].
    pub fn overruled_flags(self) -> Flags {
        match self {
            Csg::Merge => Flags::NO_SHADOW,
            Csg::Union | Csg::Bundle => Flags::NO_SHADOW | Flags::NO_IMAGE,
            Csg::Intersection => Flags::NO_SHADOW | Flags::NO_IMAGE | Flags::NO_REFLECTION,
        }
    }
}

/// What few objects have, kept apart so that the others stay small.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    /// Only surfaces inside all of these are kept; they also limit the object's inside.
    pub clips: Vec<Object>,
    /// Makes the object's inside the part *outside* its clips instead.
    pub inside_avoids_clips: bool,
    /// Only rays that meet, or start inside, all of these see the object.
    pub bounds: Vec<Object>,
    /// Answers for the object's inside, where that is not what its surface encloses.
    pub stand_in: Option<Box<Object>>,
    /// A box that hides whatever a ray meets before entering it, but nothing beyond its far side.
    pub gate: Option<Bounds>,
    /// For a primitive, the fraction of rays that find it; the others pass by.
    pub hit_probability: Option<f64>,
    /// The textures that a mesh's faces or a blob's parts refer to, in the *body's* frame.
    pub palette: Vec<Arc<Texture>>,
    pub lighting: Option<Lighting>,
    /// Whether rays meet the group as one object, so that some of its parts' flags have no effect: see
    /// [`Csg::overruled_flags`].
    pub is_whole: bool,
    /// The axes that were mirrored before the object was first turned. They leave the uv of its boxes unmirrored.
    pub mirrored: BVec3,
}

/// Which lights shine on an object, where not all do.
#[derive(Clone, Debug)]
pub enum Lighting {
    /// The lights below this object shine on it alone.
    Group { global_lights: bool },
    /// Those with these indices in [`super::Scene::lights`].
    Only(Vec<u32>),
}

/// A shared texture or interior, with the transforms applied since it was attached.
#[derive(Debug)]
pub struct Placed<T> {
    pub value: Arc<T>,
    pub parent_from_value: Placement,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Flags: u32 {
        /// Unseen by eye rays and what they are transmitted into.
        const NO_IMAGE = 1;
        /// Casts no shadow.
        const NO_SHADOW = 1 << 1;
        /// Unseen by rays with a reflection in their history.
        const NO_REFLECTION = 1 << 2;
        /// Unseen by rays that gather indirect light.
        const NO_INDIRECT = 1 << 3;
        /// No shadow falls on it.
        const UNSHADOWED = 1 << 4;
        /// Textures see the surface's (u, v, 0) and do not move with the object.
        const UV_MAPPED = 1 << 5;
        /// Untextured parts take the textures of the parts that they cut.
        const CUTAWAY = 1 << 6;
        /// The object's texture is only a default, which [`Self::CUTAWAY`] overrides.
        const DEFAULT_TEXTURE = 1 << 12;
        /// The object's own texture is placed in the world, and stays there when the object or a parent moves.
        const FIXED_TEXTURE = 1 << 13;
        const PHOTON_TARGET = 1 << 7;
        const PHOTON_REFLECTION = 1 << 8;
        const PHOTON_REFRACTION = 1 << 9;
        const PHOTON_PASS_THROUGH = 1 << 10;
        const NO_PHOTON_COLLECTION = 1 << 11;
        /// Set on the primitives below an [`Extras::gate`]: their boxes hide nearer hits.
        const GATED = 1 << 20;
        /// Set on glowing primitives that stand for a sky; see [`super::Illumination::hidden`].
        const BACKDROP = 1 << 21;
    }
}

impl Flags {
    /// Those that hide an object from some kind of ray.
    pub const HIDING: Self =
        Self::NO_IMAGE.union(Self::NO_SHADOW).union(Self::NO_REFLECTION).union(Self::NO_INDIRECT);
}

impl Object {
    pub fn new(body: Body, span: Span) -> Self {
        Self {
            body,
            parent_from_body: Placement::IDENTITY,
            inverse: false,
            texture: None,
            interior_texture: None,
            interior: None,
            flags: Flags::empty(),
            hollow: None,
            double_illuminate: None,
            nominal_bounds: None,
            extras: None,
            span,
        }
    }

    pub fn primitive(shape: impl Into<Shape>, span: Span) -> Self {
        Self::new(Body::Primitive(shape.into()), span)
    }

    pub fn group(operation: Csg, children: Vec<Object>, span: Span) -> Self {
        Self::new(Body::Group(operation, Arc::new(children)), span)
    }

    pub fn extras(&self) -> &Extras {
        static NONE: Extras = Extras {
            clips: Vec::new(),
            inside_avoids_clips: false,
            bounds: Vec::new(),
            stand_in: None,
            gate: None,
            hit_probability: None,
            palette: Vec::new(),
            lighting: None,
            is_whole: false,
            mirrored: BVec3::FALSE,
        };
        self.extras.as_deref().unwrap_or(&NONE)
    }

    pub fn extras_mut(&mut self) -> &mut Extras {
        Arc::make_mut(self.extras.get_or_insert_default())
    }

    /// Whether a point of the parent's frame is inside. For many points, use `world::solid_of`.
    pub fn contains(&self, point: DVec3) -> bool {
        self.contains_as(point, false)
    }

    fn contains_as(&self, point: DVec3, inverted: bool) -> bool {
        let inverted = inverted != self.inverse;
        let local =
            self.parent_from_body.get().map_or(point, |m| m.inverse().transform_point3(point));
        let in_body = match &self.body {
            Body::Primitive(shape) => {
                shape.is_solid() && shape.inside(local, TIE_DISTANCE) != inverted
            }
            Body::Light(_) => false,
            Body::Group(operation, children) => {
                let solids = children.iter().filter(|child| !matches!(child.body, Body::Light(_)));
                let mut answers = solids.map(|child| child.contains_as(local, inverted));
                if (*operation == Csg::Intersection) == inverted {
                    answers.any(|inside| inside)
                } else {
                    answers.all(|inside| inside)
                }
            }
        };
        let Extras { clips, inside_avoids_clips, .. } = self.extras();
        let in_clips = || clips.iter().all(|clip| clip.contains(point));
        match inside_avoids_clips {
            false => in_body && in_clips(),
            true if inverted => in_body || in_clips(),
            true => in_body && !in_clips(),
        }
    }

    /// Moves the object and all that is attached to it so far.
    pub fn transform(&mut self, transform: &DAffine3) {
        let before = self.parent_from_body.matrix();
        self.parent_from_body.transform(transform);
        if !self.flags.intersects(Flags::UV_MAPPED | Flags::FIXED_TEXTURE) {
            for texture in [&mut self.texture, &mut self.interior_texture].into_iter().flatten() {
                // Even a uniform texture keeps count, as it may yet be given a pattern. Most share the body's matrix.
                if texture.parent_from_value.matrix() == before {
                    texture.parent_from_value = self.parent_from_body.clone();
                } else {
                    texture.parent_from_value.transform(transform);
                }
            }
        }
        if let Some(interior) =
            self.interior.as_mut().filter(|placed| !placed.value.media.is_empty())
        {
            interior.parent_from_value.transform(transform);
        }
        let Extras { clips, bounds, stand_in, gate, .. } = self.extras();
        if !(clips.is_empty() && bounds.is_empty() && stand_in.is_none() && gate.is_none()) {
            let Extras { clips, bounds, stand_in, gate, .. } = self.extras_mut();
            let others = clips.iter_mut().chain(bounds).chain(stand_in.as_deref_mut());
            others.for_each(|object| object.transform(transform));
            *gate = gate.map(|gate| gate.transformed(transform));
        }
    }
}

impl<T> Placed<T> {
    pub fn new(value: impl Into<Arc<T>>) -> Self {
        Self { value: value.into(), parent_from_value: Placement::IDENTITY }
    }
}

impl<T> Clone for Placed<T> {
    fn clone(&self) -> Self {
        Self { value: self.value.clone(), parent_from_value: self.parent_from_value.clone() }
    }
}

impl Placed<Texture> {
    pub fn transform(&mut self, transform: &DAffine3) {
        if !self.value.is_uniform() {
            self.parent_from_value.transform(transform);
        }
    }

    /// The texture itself, with the pending transforms folded in, ready to be edited.
    pub fn edit(&mut self) -> &mut Texture {
        let texture = Arc::make_mut(&mut self.value);
        if let Some(transform) = std::mem::take(&mut self.parent_from_value).get() {
            texture.transform(transform);
        }
        texture
    }
}
