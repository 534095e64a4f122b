//! What one frame's statements leave behind, and the scene that is made of it.

use std::rc::Rc;
use std::sync::Arc;

use glam::DVec3;

use super::expression::{Context, Evaluator, Expression, Variables};
use super::light::Light;
use super::object::{Lowered, lower};
use super::overlay::{Curve, Painter};
use super::setup::{Renderer, Setup, ShadingFlags};
use super::viewpoint::Viewpoint;
use super::{Result, triangles};
use crate::expr::Graph;
use crate::math::Ray;
use crate::picture::RawTarga;
use crate::scene::{
    DepthLimit, Flags, Haze, MediumRule, Overlay, Quantise, Rules, SamplePlace, Scene, Settings,
    ShaderInputs, Sky, SkyBlend, WorkingSpace,
};
use crate::source::{Span, limits};
use crate::world::{Search, World};

/// How far a ray reaches, unless it comes from the eye.
const MAX_DISTANCE: f64 = 1e6;
/// A reflected or transmitted ray of less weight is not traced.
const LEAST_WEIGHT: f64 = 0.01;

/// All that a frame has besides its objects and lights.
#[derive(Default)]
pub struct SceneBuilder {
    pub viewpoint: Viewpoint,
    pub background: Option<Expression>,
    pub haze: Option<Haze>,
    pub curves: Vec<Curve>,
}

impl SceneBuilder {
    /// The scene of this stage and of the objects in `context`.
    pub fn scene(&self, context: &mut Context, setup: &Setup) -> Result<Scene> {
        let (mut scene, light_sources) = self.bare_scene(context, setup)?;
        if setup.depth_picture {
            (scene.camera.lens, scene.lights) = (None, Vec::new());
            scene.atmosphere.sky.background.rgb = DVec3::splat(MAX_DISTANCE);
            scene.settings.working_space = WorkingSpace::Gamma(1.0);
        } else if matches!(setup.renderer, Renderer::WireFrame | Renderer::HiddenLine) {
            let mut painter = self.painter(setup, None)?;
            triangles::paint_edges(
                &triangles::of_primitives(&scene)?,
                setup.renderer == Renderer::HiddenLine,
                &mut painter,
            );
            (scene.objects, scene.lights) = (Vec::new(), Vec::new());
            scene.settings.overlay = Some(Arc::new(painter.overlay));
        } else {
            scene.atmosphere.haze = self.haze;
            if let Some(background) = &self.background {
                set_background(&mut scene.atmosphere.sky, background, context)?;
            }
            scene.settings.overlay =
                self.overlay(&scene, &light_sources, context, setup)?.map(Arc::new);
        }
        Ok(scene)
    }

    /// The scene without air or paint, and what each of its lights was made from.
    fn bare_scene(&self, context: &mut Context, setup: &Setup) -> Result<(Scene, Vec<Rc<Light>>)> {
        self.viewpoint.check()?;
        let Lowered { objects, lights, light_sources } = lower(context, setup)?;
        let mut scene =
            Scene { camera: self.viewpoint.camera(setup), objects, lights, ..Scene::default() };
        scene.atmosphere.sky.blend = SkyBlend::Cutout;
        scene.rules = Rules {
            max_level: setup.max_level,
            max_level_raised: setup.max_level > Setup::default().max_level,
            depth_limit: DepthLimit::Background,
            bailout: LEAST_WEIGHT,
            medium: MediumRule::Toggle,
            min_distance: setup.shadow_tolerance,
            shadow_min_distance: setup.shadow_tolerance,
            original_shadow_surfaces: Some(10),
            max_distance: MAX_DISTANCE.max(self.viewpoint.yon),
            ..Rules::default()
        };
        scene.settings = Settings {
            size: Some(setup.size),
            antialias: setup.antialiasing(),
            sample_place: if setup.renderer == Renderer::RayTrace {
                SamplePlace::TopLeft
            } else {
                SamplePlace::Centre
            },
            quantise: Quantise::Truncate,
            targa: Some(RawTarga {
                pixel_bits: setup.pixel_bits as u8,
                run_length: setup.run_length && !setup.depth_picture,
                distances: setup.depth_picture,
            }),
            ..Settings::default()
        };
        Ok((scene, light_sources))
    }

    /// The flares, and over them the lines and dots, each kind from last to first.
    fn overlay(
        &self,
        scene: &Scene,
        light_sources: &[Rc<Light>],
        context: &mut Context,
        setup: &Setup,
    ) -> Result<Option<Overlay>> {
        let lights = light_sources.iter().zip(&scene.lights).rev();
        let flares: Vec<_> =
            lights.filter_map(|(source, light)| Some((source.flare.as_ref()?, light))).collect();
        if flares.is_empty() && self.curves.is_empty() {
            return Ok(None);
        }
        let world = World::new(scene)?;
        let mut painter = self.painter(setup, Some(&world))?;
        let has_shadows = setup.flags_for(None).contains(ShadingFlags::SHADOWED);
        for (flare, light) in flares {
            if !has_shadows || is_clear(&world, self.viewpoint.from, light.position) {
                painter.flare(flare, light, context)?;
            }
        }
        self.curves.iter().rev().try_for_each(|curve| painter.curve(curve, context))?;
        Ok(Some(painter.overlay))
    }

    fn painter<'a>(&'a self, setup: &Setup, world: Option<&'a World>) -> Result<Painter<'a>> {
        let pixels = setup.size.iter().map(|&side| side as usize).product();
        limits::check(
            Span::NONE,
            "pixels in a picture with lines or flares",
            pixels,
            Overlay::MAX_PIXELS,
        )?;
        Ok(Painter::new(setup.size, &self.viewpoint, world))
    }
}

fn set_background(sky: &mut Sky, expression: &Expression, context: &mut Context) -> Result<()> {
    let graph = Graph::new();
    let inputs = ShaderInputs::from_fn(|index| graph.input(index));
    let [column, row, width, height] = inputs.screen;
    let (x, z) =
        (column.floor().min(width - 1.0) / width, (height - 1.0 - row.floor()).max(0.0) / height);
    let seen = Variables {
        point: graph.vector(x, 0.0, z),
        uvw: graph.vector(x, z, inputs.level[0]),
        normal: inputs.incident.into(),
        ..Variables::zero(&graph)
    };
    let (colour, _) = Evaluator::later(&graph, context, seen).colour(expression)?;
    match colour.constant() {
        Some(colour) => sky.background.rgb = colour,
        None => sky.function = Some(graph.finish(&colour.to_array())),
    }
    Ok(())
}

/// Whether nothing opaque casts a shadow between two points.
fn is_clear(world: &World, from: DVec3, to: DVec3) -> bool {
    let ray = Ray::new(from, (to - from).normalize_or(DVec3::X));
    let step = Setup::default().shadow_tolerance;
    let next = |after: f64| {
        world.hit(
            &ray,
            Search { hidden: Flags::NO_SHADOW, ..Search::between(after + step, from.distance(to)) },
        )
    };
    std::iter::successors(next(0.0), |(_, hit)| next(hit.t))
        .all(|(leaf, _)| !world.primitives[leaf as usize].opaque)
}

impl Context {
    /// The objects so far, ready for rays.
    pub fn world(&mut self) -> Result<World> {
        World::new(&Scene { objects: lower(self, &Setup::default())?.objects, ..Scene::default() })
    }

    /// The value of `visible` while the scene is read.
    pub fn is_clear(&mut self, from: DVec3, to: DVec3) -> Result<bool> {
        Ok(is_clear(&self.world()?, from, to))
    }
}
