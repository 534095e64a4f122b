//! `blob` and its components.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::math::{Bounds, largest_stretch, similarity_scale};
use crate::scene::{Object, Texture};
use crate::shape::{Blob, BlobComponent, NO_INDEX, Sphere};
use crate::source::Span;

/// POV-Ray ignores a blob this near to the start of a ray, in world units.
const LEAST_DISTANCE: f64 = 0.01;

/// A component as it is written: a sphere if its ends are the same.
struct Written {
    ends: [DVec3; 2],
    radius: f64,
    strength: f64,
}

impl Written {
    /// The box that POV-Ray reports for the component once it has been moved.
    fn nominal_bounds(&self, transform: &DAffine3) -> Bounds {
        let [start, end] = self.ends;
        let linear = transform.matrix3;
        let stretch = match (end - start).try_normalize() {
            Some(axis) => largest_stretch(
                &(linear * glam::DMat3::from_quat(DQuat::from_rotation_arc(DVec3::Z, axis))),
            ),
            None => similarity_scale(&linear).unwrap_or_else(|| largest_stretch(&linear)),
        };
        let cube = |centre, radius: f64| {
            Bounds::around(transform.transform_point3(centre), DVec3::splat(radius * stretch))
        };
        let middle = cube(start.midpoint(end), self.radius.hypot(0.5 * start.distance(end)));
        middle.union(&cube(start, self.radius)).union(&cube(end, self.radius))
    }
}

/// A blob's components so far.
struct Parts {
    components: Vec<BlobComponent>,
    palette: Vec<Arc<Texture>>,
    nominal_bounds: Bounds,
}

impl Parts {
    fn add(&mut self, written: &Written, transform: &DAffine3, texture: Option<Arc<Texture>>) {
        let slot = texture.map_or(NO_INDEX, |texture| {
            self.palette.push(texture);
            self.palette.len() as u32 - 1
        });
        let Written { ends: [start, end], radius, strength } = *written;
        self.components.push(BlobComponent {
            slot,
            ..BlobComponent::cylinder(start, end, radius, strength).transformed(transform)
        });
        if strength > 0.0 {
            self.nominal_bounds = self.nominal_bounds.union(&written.nominal_bounds(transform));
        }
    }
}

impl Parser<'_> {
    pub(super) fn blob(&mut self, start: Span) -> Result<Object> {
        let mut threshold = 1.0;
        let mut parts =
            Parts { components: Vec::new(), palette: Vec::new(), nominal_bounds: Bounds::EMPTY };
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Keyword::Threshold => threshold = self.after(Self::float)?,
                Keyword::Sphere | Keyword::Cylinder => {
                    self.after(|parser| {
                        parser.braced(|parser| parser.blob_component(keyword, &mut parts))
                    })?;
                }
                Keyword::Component => {
                    self.skip();
                    let (strength, radius) =
                        (self.then_comma(Self::float)?, self.then_comma(Self::float)?);
                    parts.add(
                        &Written { ends: [self.vector()?; 2], radius, strength },
                        &DAffine3::IDENTITY,
                        None,
                    );
                }
                _ => break,
            }
        }
        if parts.components.is_empty() {
            return Err(self.error_since(start, "a blob needs at least one component"));
        }
        let mut object =
            Object::primitive(Blob::new(threshold, parts.components, LEAST_DISTANCE), start);
        object.extras_mut().palette = parts.palette;
        object.nominal_bounds = Some(Box::new(parts.nominal_bounds));
        Ok(object)
    }

    fn blob_component(&mut self, keyword: Keyword, parts: &mut Parts) -> Result<()> {
        let start = self.span();
        let first = self.then_comma(Self::vector)?;
        let second =
            if keyword == Keyword::Cylinder { self.then_comma(Self::vector)? } else { first };
        if keyword == Keyword::Cylinder && first == second {
            return Err(self.error("a cylinder needs two distinct end points"));
        }
        let radius = self.then_comma(Self::float)?;
        self.eat(Keyword::Strength)?;
        let written = Written { ends: [first, second], radius, strength: self.float()? };

        // A component takes textures and transformations as an object does, so one collects them.
        let mut carrier = Object::primitive(Sphere { centre: first, radius }, start);
        while self.at_component_modifier()? && self.modifier(&mut carrier)? {}
        let texture = carrier.texture.map(|mut placed| {
            if placed.parent_from_value.get().is_some() {
                placed.edit();
            }
            placed.value
        });
        parts.add(&written, &carrier.parent_from_body.matrix(), texture);
        Ok(())
    }

    fn at_component_modifier(&mut self) -> Result<bool> {
        use Keyword::{
            Finish, Matrix, Normal, Pigment, Rotate, Scale, Texture, Transform, Translate,
        };
        Ok(matches!(
            self.peek_keyword()?,
            Some(
                Texture
                    | Pigment
                    | Normal
                    | Finish
                    | Translate
                    | Rotate
                    | Scale
                    | Matrix
                    | Transform
            )
        ))
    }
}
