//! Asking about a declared object while the scene is read: `trace`, `inside`, `min_extent` and `max_extent`.

use std::cell::OnceCell;
use std::rc::Rc;

use glam::{DMat3, DVec3};

use crate::lang::povray::growth::Growth;
use crate::lang::povray::parser::{Named, Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::{Value, declared};
use crate::math::{Bounds, Ray, similarity_scale};
use crate::pattern::image::ImageMap;
use crate::scene::material::normal::Relief;
use crate::scene::material::pattern::Kind;
use crate::scene::material::pigment::Paint;
use crate::scene::{Body, Object, Pigment, Rules, extent};
use crate::shape::Shape;
use crate::shape::csg::Solid;
use crate::world::{Search, World, solid_of};

/// An object with a name. What queries need is built when the first one comes, since scenes ask thousands.
pub struct DeclaredObject {
    pub object: Object,
    pub growth: Growth,
    world: OnceCell<Result<World>>,
    solid: OnceCell<Solid>,
    has_unusual_quadric: OnceCell<bool>,
}

impl Parser<'_> {
    /// Reads an object that is to have a name.
    pub fn declared_object(&mut self) -> Result<DeclaredObject> {
        let outer = std::mem::take(&mut self.builder.object_growth);
        let object = self.required_object()?;
        let (growth, _) = std::mem::replace(&mut self.builder.object_growth, outer);
        self.check_growth(growth)?;
        let (world, solid, has_unusual_quadric) = Default::default();
        Ok(DeclaredObject { object, growth, world, solid, has_unusual_quadric })
    }

    fn queried_object(&mut self) -> Result<Rc<DeclaredObject>> {
        let declared =
            declared!(self, Object)?.ok_or_else(|| self.unexpected("the name of an object"))?;
        self.comma()?;
        Ok(declared)
    }

    /// Reads the arguments of `inside`.
    pub fn inside_arguments(&mut self) -> Result<bool> {
        let declared = self.queried_object()?;
        if matches!(&declared.object.body, Body::Primitive(shape) if !shape.is_solid()) {
            return Err(self
                .error("this object has no inside")
                .hint("a mesh gets one from `inside_vector`"));
        }
        let point = self.vector()?;
        Ok(declared.solid.get_or_init(|| solid_of(&declared.object)).contains(point, 0.0))
    }

    /// Reads the arguments of `trace`. A miss gives zero for both the point and the normal.
    pub fn trace_arguments(&mut self) -> Result<DVec3> {
        let declared = self.queried_object()?;
        let (origin, direction) = (self.then_comma(Self::vector)?, self.then_comma(Self::vector)?);
        let world = declared
            .world
            .get_or_init(|| World::of_object(&declared.object))
            .as_ref()
            .map_err(Clone::clone)?;
        let Rules { min_distance, max_distance, .. } = self.builder.scene.rules;
        let interaction = direction.try_normalize().and_then(|direction| {
            let ray = Ray::new(origin, direction);
            let (primitive, hit) = world.hit(&ray, Search::between(min_distance, max_distance))?;
            Some(world.interaction(&ray, primitive, hit))
        });
        let (point, normal) = interaction.map_or((DVec3::ZERO, DVec3::ZERO), |interaction| {
            (interaction.point, interaction.normal)
        });
        if self.peek()? != Token::RightParen {
            let (Token::Name(_), Named { value: Value::Number(_), place: Some(place) }) =
                (self.peek()?, &self.named)
            else {
                return Err(self.unexpected("the name of a vector to take the normal"));
            };
            self.assign(place.clone(), Value::Number(normal.into()))?;
            self.skip();
        }
        Ok(point)
    }

    /// Reads the argument of `min_extent` or `max_extent`. That of an image or a density file is its size.
    pub fn extent_argument(&mut self) -> Result<Bounds> {
        let size = self.declared(|value| match value {
            Value::Pigment(draft) => Some(grid_size(&draft.pigment)),
            Value::Density(density) => Some(grid_size(density)),
            Value::Normal(normal) => {
                Some(normal.as_ref().and_then(|normal| match &normal.0.relief {
                    Relief::Image(image, _) => Some(image_size(image)),
                    _ => None,
                }))
            }
            _ => None,
        })?;
        if let Some(size) = size {
            let size = size.ok_or_else(|| {
                self.error("only an `image_map`, a `bump_map` or a `density_file` has an extent")
            })?;
            return Ok(Bounds::new(DVec3::ZERO, size));
        }
        let DeclaredObject { object, has_unusual_quadric, .. } = &*self.queried_object()?;
        let matrix = object.parent_from_body.matrix().matrix3;
        let differs = match &object.body {
            Body::Primitive(Shape::Quadric(quadric)) => {
                quadric.square != DMat3::from_diagonal(quadric.square.diagonal())
            }
            _ if object.parent_from_body.is_unturned() => false,
            Body::Primitive(Shape::Sphere(_)) => similarity_scale(&matrix).is_none(),
            Body::Primitive(shape) => matches!(shape, Shape::Blob(_) | Shape::SphereSweep(_)),
            _ => false,
        };
        if differs {
            self.warn(
                "the extents of this turned shape hold it, but may not be those that POV-Ray gives",
            );
        } else if *has_unusual_quadric.get_or_init(|| extent::has_unusual_quadric(object, false)) {
            self.warn(
                "the extents of this cut quadric hold it, but may not be those that POV-Ray gives",
            );
        }
        Ok(extent::reported(object))
    }
}

fn image_size(image: &ImageMap) -> DVec3 {
    DVec3::new(image.raster.width as f64, image.raster.height as f64, 0.0)
}

/// The pixels or voxels along each side of what a pigment reads from a file.
fn grid_size(pigment: &Pigment) -> Option<DVec3> {
    let Pigment::Patterned(patterned) = pigment else { return None };
    match (&patterned.paint, &patterned.pattern.kind) {
        (Paint::Image(image), _) | (_, Kind::Image(image, _)) => Some(image_size(image)),
        (_, Kind::Density(grid, _)) => Some(grid.size().as_dvec3()),
        _ => None,
    }
}
