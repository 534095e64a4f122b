//! A first look at the instance graph, for what shaders need before any object is built: the camera, the lights and
//! the size of the scene. It also finds groups that contain themselves.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::super::database::{Area, Database, Element, Id, Instance, Object, Options, Reference};
use super::super::parse::Render;
use super::super::shaders::{PlacedLight, Stage, light_scale};
use super::Result;
use crate::math::{Bounds, largest_stretch};
use crate::source::{Diagnostic, Sources, limits};

/// The lights and cameras in one scene, counting every path to each.
const MAX_PLACED: usize = 1 << 20;

/// What lies at and below an element.
#[derive(Clone, Copy)]
struct Summary {
    bounds: Bounds,
    /// The number of paths to lights and cameras.
    placed: usize,
}

pub struct Survey<'d, 's> {
    database: &'d Database,
    options: &'d Options,
    sources: &'s mut Sources,
    /// Groups and objects; `None` while one is being looked at.
    summaries: FxHashMap<Id, Option<Summary>>,
    /// The instances from the root down to the current element.
    path: Vec<Id>,
    lights: Vec<PlacedLight<'d>>,
    cameras: FxHashMap<Id, DAffine3>,
}

impl Instance {
    /// The item and its place, unless there is nothing to see.
    pub(super) fn shown(&self, options: &Options) -> Option<(Reference, DAffine3)> {
        let parent_from_item =
            if options.camera_space { DAffine3::IDENTITY } else { self.parent_from_item };
        Some((self.item.filter(|_| !self.hidden)?, parent_from_item))
    }
}

impl<'d> Survey<'d, '_> {
    /// Sets the stage for one `render` statement.
    pub fn stage(
        database: &'d Database,
        options: &'d Options,
        render: Render,
        sources: &mut Sources,
    ) -> Result<Stage<'d>> {
        let (summaries, cameras) = (FxHashMap::default(), FxHashMap::default());
        let mut survey = Survey {
            database,
            options,
            sources,
            summaries,
            path: Vec::new(),
            lights: Vec::new(),
            cameras,
        };
        let whole = survey.summarise(render.root, 0)?;
        limits::check(render.root.span, "lights and cameras", whole.placed, MAX_PLACED)?;
        survey.place(render.root, DAffine3::IDENTITY)?;

        let not_a_camera = || database.mismatch(render.camera, "an instance of a camera");
        let Some(Element::Instance(instance)) = database.get(render.camera.id) else {
            return Err(not_a_camera());
        };
        let Some(Element::Camera(camera)) = instance.item.and_then(|item| database.get(item.id))
        else {
            return Err(not_a_camera());
        };
        let world_from_camera =
            survey.cameras.get(&render.camera.id).copied().unwrap_or(instance.parent_from_item);

        let places = survey
            .lights
            .iter()
            .map(PlacedLight::position)
            .chain([world_from_camera.translation, DVec3::ZERO]);
        let size = whole.bounds.union(&Bounds::of_points(places)).size().length();
        if !(size as f32).powi(2).is_finite() {
            return Err(Diagnostic::error(
                render.root.span,
                "the scene is too large: its transforms overflow",
            ));
        }
        // With room for displacement, which is not in the bounds.
        let far = 64.0 * if size > 0.0 { size } else { 1.0 };
        let (lights, ambient_light, images) =
            (survey.lights, Default::default(), Default::default());
        Ok(Stage {
            light_scale: light_scale(database, options),
            database,
            options,
            camera,
            world_from_camera,
            lights,
            far,
            ambient_light,
            images,
        })
    }

    fn summarise(&mut self, reference: Reference, depth: usize) -> Result<Summary> {
        limits::check(reference.span, "nested instances", depth, limits::NESTING_DEPTH)?;
        self.sources.tick(reference.span)?;
        let mut summary = Summary { bounds: Bounds::of_points([]), placed: 0 };
        match (self.summaries.get(&reference.id), self.database.get(reference.id)) {
            (Some(Some(known)), _) => return Ok(*known),
            (Some(None), _) => {
                let name = self.database.name(reference.id);
                return Err(Diagnostic::error(
                    reference.span,
                    format!("the group `{name}` contains itself"),
                ));
            }
            (_, Some(Element::Instance(instance))) => {
                let Some((item, parent_from_item)) = instance.shown(self.options) else {
                    return Ok(summary);
                };
                summary = self.summarise(item, depth + 1)?;
                if !summary.bounds.is_empty() {
                    summary.bounds = summary.bounds.transformed(&parent_from_item);
                }
                return Ok(summary);
            }
            (_, Some(Element::Group(members))) => {
                self.summaries.insert(reference.id, None);
                for &member in members {
                    let Summary { bounds, placed } = self.summarise(member, depth + 1)?;
                    summary = Summary {
                        bounds: summary.bounds.union(&bounds),
                        placed: summary.placed.saturating_add(placed),
                    };
                }
            }
            (_, Some(Element::Object(object))) => summary.bounds = bounds(object),
            (_, Some(Element::Light(_) | Element::Camera(_))) => summary.placed = 1,
            // Deleting an element takes it out of the scene.
            (_, None) => {}
            _ => {
                return Err(self
                    .database
                    .mismatch(reference, "an object, a light, a camera or a group"));
            }
        }
        self.summaries.insert(reference.id, Some(summary));
        Ok(summary)
    }

    /// Follows every path that ends at a light or a camera.
    fn place(&mut self, reference: Reference, world_from_item: DAffine3) -> Result<()> {
        match self.database.get(reference.id) {
            Some(Element::Instance(instance))
                if let Some((item, parent_from_item)) = instance.shown(self.options)
                    && self
                        .summaries
                        .get(&item.id)
                        .copied()
                        .flatten()
                        .is_none_or(|summary| summary.placed > 0) =>
            {
                self.path.push(reference.id);
                self.place(item, world_from_item * parent_from_item)?;
                self.path.pop();
            }
            Some(Element::Group(members)) => {
                members.iter().try_for_each(|&member| self.place(member, world_from_item))?
            }
            Some(Element::Camera(_)) => {
                self.cameras.extend(self.path.last().map(|&instance| (instance, world_from_item)))
            }
            Some(Element::Light(light)) => {
                let mut placed = PlacedLight {
                    light,
                    world_from_light: world_from_item,
                    path: self.path.clone(),
                    area: None,
                };
                if let Some((area, _)) = light.area {
                    let area = self.simple_area(area, &mut placed.world_from_light)?;
                    placed.area = Some(in_world(area, &placed.world_from_light));
                }
                self.lights.push(placed);
            }
            _ => {}
        }
        Ok(())
    }

    /// Replaces an object by the rectangle or the sphere that fits it, and moves the light's frame to its centre.
    fn simple_area(&mut self, area: Area, world_from_light: &mut DAffine3) -> Result<Area> {
        let Area::Object(reference) = area else { return Ok(area) };
        let not_an_object =
            || self.database.mismatch(reference, "an instance of an object with polygons");
        let Some(Element::Instance(instance)) = self.database.get(reference.id) else {
            return Err(not_an_object());
        };
        let Some(Element::Object(object)) =
            instance.item.and_then(|item| self.database.get(item.id))
        else {
            return Err(not_an_object());
        };
        let faces = object.groups.iter().flat_map(|group| {
            group.polygons.faces.iter().map(|face| group.polygons.vertices.corners(face.corners))
        });
        let normals = faces.map(|[a, b, c]| (b - a).cross(c - a) / 2.0);
        let (normal, surface) = normals
            .fold((DVec3::ZERO, 0.0), |(sum, area), normal| (sum + normal, area + normal.length()));
        if surface == 0.0 {
            return Err(not_an_object());
        }
        let bounds = bounds(object);
        *world_from_light *=
            instance.parent_from_item * DAffine3::from_translation(bounds.centre());

        let (size, across) = (bounds.size(), normal.abs().max_position());
        let edges = [1, 2].map(|step| DVec3::AXES[(across + step) % 3] * size);
        if size[across] > 1e-4 * size.max_element()
            || (edges[0].cross(edges[1]).length() / surface - 1.0).abs() > 0.01
        {
            let message = "an object light that is not a rectangle is sampled as a simpler shape";
            self.sources.warn(Diagnostic::warning(reference.span, message));
        }
        Ok(match normal.length() > surface / 2.0 {
            true => Area::Rectangle { edges: [edges[0], edges[1] * normal[across].signum()] },
            false => Area::Sphere { radius: size.max_element() / 2.0 },
        })
    }
}

/// Around an object's vertices, which include the control points of its surfaces.
fn bounds(object: &Object) -> Bounds {
    Bounds::of_points(
        object.groups.iter().flat_map(|group| group.polygons.vertices.positions.iter().copied()),
    )
}

fn in_world(area: Area, world_from_light: &DAffine3) -> Area {
    let (linear, scale) = (world_from_light.matrix3, largest_stretch(&world_from_light.matrix3));
    match area {
        // A mirror would turn the edges' cross product to the back.
        Area::Rectangle { edges: [u, v] } => {
            Area::Rectangle { edges: [linear * u, linear * v * linear.determinant().signum()] }
        }
        Area::Disc { normal, radius } => Area::Disc {
            normal: (linear.inverse().transpose() * normal).normalize(),
            radius: radius * scale,
        },
        Area::Sphere { radius } => Area::Sphere { radius: radius * scale },
        Area::Cylinder { half_axis, radius } => {
            Area::Cylinder { half_axis: linear * half_axis, radius: radius * scale }
        }
        Area::Object(_) => area,
    }
}
