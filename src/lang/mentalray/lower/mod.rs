//! From the elements that a `render` statement names to a [`Scene`].

mod camera;
mod instances;
mod lights;
mod materials;
mod meshes;
mod survey;

use super::database::{Database, Element, Options};
use super::parse::Render;
use super::shaders::Stage;
use super::shaders::light_scales;
use crate::scene::{
    Antialias, DepthLimit, DiffuseBounces, MediumRule, Rgbft, Rules, Scene, WorkingSpace,
};
use crate::source::{Diagnostic, Sources};
use instances::Builder;
use materials::Materials;
use survey::Survey;

type Result<T> = std::result::Result<T, Diagnostic>;

/// The samples along a pixel's side that smooth blurred reflections, unless the scene asks for a grid of its own.
const BLUR_GRID: u32 = 6;

/// The most rays in a chain of reflections and refractions.
const MAX_LEVEL: u32 = 256;

/// Builds the scene that `render` asks for. `size` is the picture's, if it is not the camera's.
pub fn lower(
    database: &Database,
    render: Render,
    size: Option<(u32, u32)>,
    sources: &mut Sources,
) -> Result<Scene> {
    let Some(Element::Options(options)) = database.get(render.options.id) else {
        return Err(database.mismatch(render.options, "an options block"));
    };
    if !matches!(database.get(render.root.id), Some(Element::Group(_))) {
        return Err(database.mismatch(render.root, "an instance group"));
    }
    let stage = Survey::stage(database, options, render, sources)?;
    let mut scene =
        Scene { camera: camera::lower(&stage, render.camera, sources), ..Scene::default() };
    let lit = lights::lower(&stage, sources, &mut scene)?;

    let width_px = size.map_or(stage.camera.resolution[0], |(width, _)| width);
    let mut materials = Materials::new(&stage, lit);
    scene
        .objects
        .extend(Builder::new(&stage, sources, &mut materials, width_px).root(render.root)?);

    scene.atmosphere.sky.function = stage.environment(sources)?;
    if scene.atmosphere.sky.function.is_some() {
        scene.atmosphere.sky.background = Rgbft::BLACK;
    }
    scene.rules = rules(&stage, &materials);
    scene.indirect.photons = options.caustics
        && materials.caustics
        && stage.lights.iter().any(|placed| placed.light.has_energy);
    let gathers = options.final_gathering || options.global_illumination || options.gi;
    scene.indirect.diffuse = gathers.then(DiffuseBounces::default);
    if gathers
        && let Some((_, span)) =
            light_scales(database, options).find(|&(scale, _)| scale < stage.light_scale)
    {
        let message = "this shader divides direct light by π and others do not, so it gets too little indirect light";
        sources.warn(Diagnostic::warning(span, message));
    }
    let [reflections, refractions, _] = options.trace_depth;
    if materials.reflect
        && materials.transmit
        && reflections.min(refractions) < scene.rules.max_level - 1
    {
        let message = format!(
            "`trace depth` is one limit of {} on reflections, refractions and transparency together",
            scene.rules.max_level - 1
        );
        sources.warn(Diagnostic::warning(render.options.span, message));
    }

    let (response, is_encoded) = stage.response(sources)?;
    scene.settings.response = response;
    if stage.camera.wants_display_encoding && !is_encoded {
        scene.settings.working_space = WorkingSpace::Gamma(1.0);
    }
    scene.settings.size = Some(stage.camera.resolution);
    scene.settings.antialias = antialias(options, materials.blur, sources);
    Ok(scene)
}

fn rules(stage: &Stage, materials: &Materials) -> Rules {
    // The tracers count reflections and refractions together.
    let [reflections, refractions, both] = stage.options.trace_depth;
    let used = |limit: u32, is_used: bool| if is_used { limit.min(MAX_LEVEL) } else { 0 };
    let depth =
        both.min(used(reflections, materials.reflect) + used(refractions, materials.transmit));
    // mental ray has no fixed distances, so they follow the size of the scene.
    let min_distance = stage.far * 1e-9;
    Rules {
        max_level: (depth + 1).min(MAX_LEVEL),
        depth_limit: DepthLimit::Background,
        medium: MediumRule::Toggle,
        min_distance,
        shadow_min_distance: min_distance,
        max_distance: stage.far * 4.0,
        ..Rules::default()
    }
}

fn antialias(options: &Options, blurs: bool, sources: &mut Sources) -> Option<Antialias> {
    if let Some((name, span, width)) = &options.filter
        && (name != "box" || width.is_some_and(|width| width != 1.0))
    {
        sources.warn(Diagnostic::warning(*span, "the pixel filter is always `box 1 1`"));
    }
    let levels = options.samples.filter(|_| !options.unified_sampling);
    let levels = levels.map(|levels| levels.map(|level| level.clamp(0.0, 5.0) as u32));
    Some(match levels {
        Some([least, greatest]) if least > 0 => {
            Antialias::Grid(1 << greatest.clamp(least, least + 1))
        }
        Some([_, greatest]) if blurs && greatest > 0 => {
            Antialias::Grid((1 << greatest).min(BLUR_GRID))
        }
        _ if blurs => Antialias::Grid(BLUR_GRID),
        Some([_, 0]) => Antialias::Off,
        Some([_, greatest]) => Antialias::Subdivide {
            threshold: options.contrast,
            depth: greatest + 1,
            jitter: 0.0,
            gamma: 1.0,
        },
        None => return None,
    })
}
