//! The job's choices of light, put over a scene: `--lighting`, `--environment`, `--ground` and `--bounces`.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::framing::Framing;
use super::{Integrator, Job};
use crate::lights::{Transport, survey};
use crate::pattern::image::{ImageMap, Interpolation};
use crate::pattern::raster::Raster;
use crate::pattern::warp::Wrapping;
use crate::picture::{Image, Samples, Transfer};
use crate::scene::material::pattern::{Kind, Pattern};
use crate::scene::material::pigment::{Paint, Patterned};
use crate::scene::{
    BounceLimit, Camera, Ground, Illumination, Pigment, Projection, Scene, Sky, SkyBlend,
};
use crate::source::{Diagnostic, Sources, Span};
use crate::world::{Subject, World};

/// What a path-traced picture makes of a scene's ambient terms and its sky.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lighting {
    /// One of the others, by what the scene relies on.
    #[default]
    Auto,
    /// Ambient terms are light from all round, which is shadowed and bounces. The sky is only a backdrop.
    Ambient,
    /// Ambient terms are dropped, and the sky lights the scene.
    Physical,
}

/// A panorama that replaces the scene's sky.
#[derive(Clone, Debug)]
pub struct Environment {
    /// An image by longitude and latitude.
    pub file: PathBuf,
    pub strength: f64,
    /// To the right, as seen from inside.
    pub turn_deg: f64,
}

impl Job {
    /// Sets the scene's illumination, before the job moves its camera. Gives a note on what `--lighting auto` chose.
    pub(super) fn illuminate(
        &self,
        scene: &mut Scene,
        world: &World,
        sources: &mut Sources,
    ) -> Result<Option<String>, Diagnostic> {
        if let Some(environment) = &self.environment {
            let working = self.tone(&scene.settings).working;
            scene.atmosphere.sky = environment.sky(&scene.camera, working, sources)?;
            scene.indirect.diffuse.get_or_insert_default();
            scene.illumination.environment = true;
        }
        // In the viewer, a key switches to paths without reading the scene again.
        if self.integrator != Integrator::Path && !self.is_live {
            return Ok(None);
        }
        let choice =
            (self.lighting == Lighting::Auto).then(|| survey::prefers_ambient(scene, world));
        scene.illumination.ambient =
            choice.map_or(self.lighting == Lighting::Ambient, |(ambient, _)| ambient);
        if !scene.illumination.sky_is_light() {
            scene.illumination.reach = survey::room_size(scene, world).map(|size| 0.5 * size);
        }
        let seeks_light = || scene.illumination.sky_is_light() || survey::may_glow(scene, world);
        scene.illumination.bounce_limit =
            self.bounces.map(|bounces| BounceLimit { bounces, seeks_light: seeks_light() });
        if self.ground {
            scene.illumination.ground = ground_under(&Subject::of(world, &scene.camera));
        }
        Ok(choice.filter(|_| self.integrator == Integrator::Path).map(|(ambient, reason)| {
            let name = if ambient { "ambient" } else { "physical" };
            format!("using `--lighting {name}`, since {reason}")
        }))
    }

    /// A remark for the user, if the ground that the job asks for is out of view, or lacks some shadows.
    pub(super) fn ground_note(&self, scene: &Scene, world: &World) -> Option<String> {
        let shows = scene.illumination.ground.is_some_and(|ground| can_see(&scene.camera, &ground));
        let note = match (self.ground, shows) {
            (true, false) => {
                "the ground shows nothing unless the camera looks down on a subject: try an elevation of 20°"
            }
            (true, true) if survey::has_lamps(scene, world) => {
                "the ground shows the shadows of light sources and of the sky, but not those of glowing objects"
            }
            _ => return None,
        };
        Some(note.into())
    }

    /// All the light of a path-traced picture. Work that release 0.1.0 began goes on under its physical lighting.
    pub(crate) fn transport(&self, scene: &Scene) -> Transport {
        let illumination =
            if self.resumes_release { Illumination::default() } else { scene.illumination };
        let identifies = self.finishing.passes || self.shard.is_some();
        Transport { illumination, identifies, ..Transport::full(scene) }
    }
}

/// The world of a scene, ready for any illumination. The scene keeps its objects only if `framing` may move some.
pub(super) fn world_of(scene: &mut Scene, framing: &Framing) -> Result<Arc<World>, Diagnostic> {
    let mut world = if framing.may_turn() { World::new(scene) } else { World::consuming(scene) }?;
    survey::mark_backdrops(scene, &mut world);
    Ok(Arc::new(world))
}

/// The plane that touches the subject's box from below.
fn ground_under(&Subject { bounds, up }: &Subject) -> Option<Ground> {
    let height = (bounds.min * up).min(bounds.max * up).element_sum();
    (!bounds.is_empty()).then_some(Ground { up, height })
}

fn can_see(camera: &Camera, ground: &Ground) -> bool {
    let lowest = match camera.projection {
        Projection::Orthographic => camera.direction.normalize_or_zero(),
        _ => camera.direction - 0.5 * camera.up,
    };
    camera.location.dot(ground.up) > ground.height && lowest.dot(ground.up) < -1e-3
}

impl Environment {
    /// The panorama as a sky, in the numbers of a scene with the `working` curve.
    fn sky(
        &self,
        camera: &Camera,
        working: Transfer,
        sources: &mut Sources,
    ) -> Result<Sky, Diagnostic> {
        let image = Image::read(sources, &self.file, Span::NONE)?;
        let stored = match image.samples {
            Samples::F32(_) => Transfer::Linear,
            _ => image.declared_transfer.unwrap_or(Transfer::Srgb),
        };
        if image.width.abs_diff(2 * image.height) > 1 {
            let message = format!(
                "`{}` is not twice as wide as high, but is taken for a panorama by longitude and latitude",
                self.file.display()
            );
            sources.warn(Diagnostic::warning(Span::NONE, message));
        }
        // Above white the curve is left out, or it would take most of the sun's share of the light.
        let number = |level: f32| match self.strength * stored.decode(level.into()) {
            light @ 0.0..1.0 => working.encode(light) as f32,
            light @ 1.0.. => light.min(1e12) as f32,
            _ => 0.0,
        };
        let texel = |index| {
            let [red, green, blue, _] = image.rgba(index % image.width, index / image.width);
            [number(red), number(green), number(blue), 1.0]
        };
        let texels = (0..image.width * image.height).map(texel).collect();
        let map = ImageMap {
            wrapping: Wrapping::Sphere,
            interpolation: Interpolation::Bilinear,
            // The poles must not wrap round to each other.
            once: true,
            ..ImageMap::new(Arc::new(Raster::of_floats(image.width, texels)))
        };
        let mut pigment: Pigment =
            Patterned { pattern: Pattern::new(Kind::Blank), paint: Paint::Image(map) }.into();
        pigment.transform(&DAffine3::from_mat3(self.world_from_map(camera)));
        Ok(Sky { pigments: vec![pigment], blend: SkyBlend::ByChannel, ..Sky::default() })
    }

    /// Stands the panorama upright and unmirrored. Its middle is on an axis of the world, so that it stays in place
    /// when the camera moves.
    fn world_from_map(&self, camera: &Camera) -> DMat3 {
        let up = camera.vertical();
        let handedness = camera.right.dot(camera.up.cross(camera.direction)).signum();
        let axis = if up.z.abs() < 0.9 { handedness * DVec3::Z } else { DVec3::Y };
        let ahead = axis.reject_from_normalized(up).normalize();
        let to_right = |way: DVec3| handedness * up.cross(way);
        let (sine, cosine) = self.turn_deg.to_radians().sin_cos();
        let middle = cosine * ahead + sine * to_right(ahead);
        // A spherical image map has its middle at −x, and runs on towards −z.
        DMat3::from_cols(-middle, up, -to_right(middle))
    }
}
