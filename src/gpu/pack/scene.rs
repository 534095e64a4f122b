//! A whole scene: the records at fixed addresses, from which shaders find everything else.

use glam::{DVec2, DVec3, UVec2, Vec2, Vec3};

use super::Packer;
use super::heap::FIRST_ADDRESS;
use super::resident::Blocks;
use super::transport::TransportRecord;
use super::world::PackedWorld;
use crate::gpu::wgsl::record::{Record, Tag, constants, record, tags};
use crate::gpu::wgsl::{Constant, Feature, Features};
use crate::integrator::Frame;
use crate::scene::{
    Aperture, Camera, DepthLimit, Iridescence, MAX_GENERATIONS, MediumRule, OpacityRule,
    Projection, Scene,
};
use crate::world::{Eye, EyeSample, LENS_STEPS, Search, World};

pub const VIEW_ADDRESS: u32 = FIRST_ADDRESS;
const SCENE_ADDRESS: u32 = VIEW_ADDRESS + View::WORDS;
pub const TRANSPORT_ADDRESS: u32 = SCENE_ADDRESS + SceneRecord::WORDS;
/// The most volumes that the camera can be in.
pub const MAX_EYE_VOLUMES: usize = 64;
pub const EYE_VOLUME_STACK_ADDRESS: u32 = TRANSPORT_ADDRESS + TransportRecord::WORDS;

/// A camera that sees less than this fraction of its distance has its rays start near the subject. The slack of a
/// hit grows with the ray's length, and opens cracks along shallow edges in CSG.
const TELEPHOTO: f64 = 0.5;

constants! {
    VIEW_ADDRESS = VIEW_ADDRESS,
    SCENE_ADDRESS = SCENE_ADDRESS,
    LENS_STEP_S = LENS_STEPS[0],
    LENS_STEP_T = LENS_STEPS[1],
    MAX_GENERATIONS = MAX_GENERATIONS,
}

record! {
    struct SceneRecord {
        anchor: Vec3,
        tree: u32,
        floors: UVec2,
        lights: u32,
        global_lights: u32,
        bailout: f32,
        min_distance: f32,
        shadow_min_distance: f32,
        max_distance: f32,
        max_level: u32,
        opacity_by_brightness: bool,
        sky: u32,
        atmosphere: u32,
        wavelengths: Vec3,
        film_turbulence: u32,
        volumes: u32,
        /// Takes a point to the world of lookups, which lacks the far part of the anchor.
        lookup_anchor: Vec3,
    }
}

record! {
    /// The camera and the picture. They can change without the scene being packed again.
    pub struct View {
        size: Vec2,
        seed: u32,
        /// How many times its direction a ray's origin is ahead of the camera.
        advance: f32,
        /// The ray at (u, v) starts at `origin + u × origin_right + v × origin_up`. Likewise below.
        origin: Vec3,
        origin_right: Vec3,
        origin_up: Vec3,
        direction: Vec3,
        right: Vec3,
        up: Vec3,
        near: f32,
        far: f32,
        volume_stack: u32,
        volume_count: u32,
        focal_distance: f32,
        spherical_focus: bool,
        lens_right: Vec3,
        lens_up: Vec3,
        square_lens: bool,
        /// A [`Curvature`], and its angles across and upwards.
        curvature: u32,
        angles: Vec2,
        /// For a cylinder.
        is_standing: bool,
        is_from_axis: bool,
    }
}

tags! {
    /// The projections whose image is not a plane, and that have a formula.
    enum Curvature {
        Fisheye,
        Omnimax,
        UltraWide,
        Panoramic,
        Cylinder,
        Spherical,
    }
}

impl Curvature {
    /// With its angles.
    fn of(projection: &Projection) -> Option<(Self, DVec2)> {
        Some(match *projection {
            Projection::Fisheye { angle } => (Self::Fisheye, DVec2::splat(angle)),
            Projection::Omnimax => (Self::Omnimax, DVec2::ZERO),
            Projection::UltraWide { angle } => (Self::UltraWide, DVec2::splat(angle)),
            Projection::Panoramic => (Self::Panoramic, DVec2::ZERO),
            Projection::Cylinder { angle, .. } => (Self::Cylinder, DVec2::splat(angle)),
            Projection::Spherical { across, up } => (Self::Spherical, DVec2::new(across, up)),
            _ => return None,
        })
    }
}

impl Packer {
    /// Packs everything but the [`View`], and but the `resident` blocks.
    pub fn scene(scene: &Scene, world: &World, resident: Blocks) -> (Self, PackedWorld) {
        let rules = &scene.rules;
        let (camera, anchor) = (&scene.camera, choose_anchor(scene, world));
        let eye = camera.location + View::advance(camera, anchor) * camera.direction;
        let mut packer = Self {
            anchor,
            world_anchor: anchor,
            eye_distance: eye.distance(anchor).max(camera.right.length()),
            ambient_light: rules.ambient_light,
            subsurface_scale_mm: scene.indirect.subsurface_scale_mm,
            ..Self::default()
        };
        packer.heap.extend(std::iter::repeat_n(
            [0; 4],
            (EYE_VOLUME_STACK_ADDRESS - packer.heap.next()) as usize,
        ));
        packer.heap.push_lanes([0; MAX_EYE_VOLUMES]);
        packer.pack_round(resident);
        packer.noise_settings(rules.noise);

        packer.features.enable_if(Feature::Photons, scene.indirect.photons);
        packer.features.enable_if(Feature::MediaPhotons, scene.indirect.media_photons);
        let volumes = packer.volumes(scene, world);
        let packed = packer.world(world, volumes);
        let record = SceneRecord {
            anchor: packer.anchor.as_vec3(),
            tree: packed.tree,
            floors: packed.floors,
            lights: packed.lights.first,
            global_lights: packed.light_sets[0],
            bailout: rules.bailout as f32,
            min_distance: rules.min_distance as f32,
            shadow_min_distance: rules.shadow_min_distance as f32,
            max_distance: rules.max_distance.min(1e29) as f32,
            max_level: rules.max_level,
            opacity_by_brightness: rules.opacity == OpacityRule::ByBrightness,
            sky: packer.sky(&scene.atmosphere.sky, scene.settings.alpha),
            atmosphere: packer.air(&scene.atmosphere),
            wavelengths: rules.wavelengths.as_vec3(),
            film_turbulence: if packer.features.has(Feature::Films) {
                packer.turbulence(Iridescence::OCTAVES, packer.world_origin())
            } else {
                0
            },
            volumes: volumes.list,
            lookup_anchor: (packer.anchor - packer.world_origin()).as_vec3(),
        };
        packer.heap.set(SCENE_ADDRESS, &record);
        packer.size_stacks(scene);
        (packer, packed)
    }

    /// First guesses at the kernel's capacities. One that proves too small is raised.
    fn size_stacks(&mut self, scene: &Scene) {
        let features = &mut self.features;
        features
            .enable_if(Feature::SkyAtDepthLimit, scene.rules.depth_limit == DepthLimit::Background);
        features.enable_if(Feature::TogglingMedium, scene.rules.medium == MediumRule::Toggle);
        features.enable_if(
            Feature::Air,
            scene.atmosphere.fills_space() || features.has(Feature::Media),
        );
        let (reflects, transmits) =
            (features.has(Feature::Reflection), features.has(Feature::Transparency));
        features.enable_if(Feature::ChildRays, reflects || transmits);
        let bsdfs = features.constant(Constant::BsdfCapacity).max(1);
        let branches =
            (reflects && transmits) || bsdfs > 1 || features.has(Feature::ReflectionPower);
        if branches || features.has(Feature::Dispersion) {
            let bands = if features.has(Feature::Dispersion) { 16 } else { 0 };
            features.raise(
                Constant::RayCapacity,
                (scene.rules.max_level * bsdfs.min(2) + bsdfs).next_multiple_of(8).min(32) + bands,
            );
        }
        if features.has(Feature::TextureTrees) {
            features.raise(Constant::MemberCapacity, 8);
        }
    }
}

impl View {
    /// Whether the shader can make this camera's rays. The host makes those of the others.
    pub fn serves(camera: &Camera) -> bool {
        let plain_lens =
            camera.lens.as_ref().is_none_or(|lens| !matches!(lens.aperture, Aperture::Bokeh(_)));
        let has_formula = camera.is_flat() || Curvature::of(&camera.projection).is_some();
        has_formula && camera.normal.is_none() && plain_lens
    }

    /// Switches on what a kernel needs for this camera, and off what it does not.
    pub fn set_features(camera: &Camera, features: &mut Features) {
        let curvature = Curvature::of(&camera.projection).filter(|_| Self::serves(camera));
        features.set(Feature::HostRays, !Self::serves(camera));
        features.set(Feature::Lens, camera.lens.is_some());
        features.set(Feature::CurvedCamera, curvature.is_some());
        if let Some((curvature, _)) = curvature {
            features.use_tag(curvature.path());
        }
    }

    /// How many times its direction a ray starts ahead of the camera.
    fn advance(camera: &Camera, anchor: DVec3) -> f64 {
        let Camera { location, direction, right, up, .. } = *camera;
        let depth = (anchor - location).dot(direction) / direction.length_squared();
        let is_parallel = matches!(camera.projection, Projection::Orthographic);
        let width = right.length().max(up.length()) * if is_parallel { 1.0 } else { depth };
        let telephoto = Self::serves(camera)
            && camera.is_flat()
            && camera.lens.is_none()
            && width < TELEPHOTO * depth * direction.length();
        if telephoto { depth - width / direction.length() } else { 0.0 }
    }

    pub fn new(
        camera: &Camera,
        scene: &Scene,
        anchor: DVec3,
        frame: &Frame,
        volume_count: usize,
    ) -> Self {
        let Camera { location, direction, right, up, .. } = *camera;
        // The fractions of `right` and `up` that go to the origin and to the direction.
        let shift = f64::from(matches!(camera.projection, Projection::Orthographic));
        let (spread, advance) = (1.0 - shift, Self::advance(camera, anchor));
        let [lens_right, lens_up] = camera
            .lens_axes()
            .map(|axis| axis * camera.lens.as_ref().map_or(0.0, |lens| lens.radius));
        let curvature = Curvature::of(&camera.projection);
        Self {
            size: Vec2::from(frame.size.map(|side| side as f32)),
            seed: frame.seed,
            advance: advance as f32,
            origin: (location + advance * direction - anchor).as_vec3(),
            origin_right: (right * (shift + spread * advance)).as_vec3(),
            origin_up: (up * (shift + spread * advance)).as_vec3(),
            direction: direction.as_vec3(),
            right: (right * spread).as_vec3(),
            up: (up * spread).as_vec3(),
            near: camera.near.max(scene.rules.min_distance) as f32,
            far: camera.far.min(scene.rules.max_distance).min(1e29) as f32,
            volume_stack: EYE_VOLUME_STACK_ADDRESS,
            volume_count: volume_count as u32,
            focal_distance: camera.lens.as_ref().map_or(1.0, |lens| lens.focal_distance as f32),
            spherical_focus: !camera.is_flat()
                || camera.lens.as_ref().is_some_and(|lens| lens.spherical_focus),
            lens_right: lens_right.as_vec3(),
            lens_up: lens_up.as_vec3(),
            square_lens: camera
                .lens
                .as_ref()
                .is_some_and(|lens| matches!(lens.aperture, Aperture::Square)),
            curvature: curvature.map_or(0, |(curvature, _)| curvature.number()),
            angles: curvature.map_or(Vec2::ZERO, |(_, angles)| angles.as_vec2()),
            is_standing: matches!(camera.projection, Projection::Cylinder { standing: true, .. }),
            is_from_axis: matches!(camera.projection, Projection::Cylinder { from_axis: true, .. }),
        }
    }
}

/// The nearest thing that a few eye rays see; but the scene's own origin if that is about as good,
/// since it keeps round numbers round.
fn choose_anchor(scene: &Scene, world: &World) -> DVec3 {
    const GRID: u32 = 5;
    let eye = Eye::new(&Camera { lens: None, ..scene.camera.clone() }, scene.rules.noise);
    let seen = |pixel: u32| {
        let place = DVec2::new((pixel % GRID).into(), (pixel / GRID).into()) + 0.5;
        let ray = eye.ray(EyeSample { place, size: [GRID; 2], pixel, index: 0 })?;
        let (_, hit) =
            world.hit(&ray, Search::between(scene.rules.min_distance, scene.rules.max_distance))?;
        Some((ray.at(hit.t), hit.t))
    };
    let camera = &scene.camera;
    let unseen = || {
        let centre = Some(world.tree.bounds.centre())
            .filter(|centre| centre.is_finite())
            .unwrap_or(camera.location);
        (centre, centre.distance(camera.location))
    };
    let (point, distance) =
        (0..GRID * GRID).filter_map(seen).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_else(unseen);
    let width = match camera.projection {
        Projection::Orthographic => camera.right.length(),
        Projection::Perspective => {
            distance * (camera.right.length() / camera.direction.length()).min(1.0)
        }
        _ => distance,
    };
    if point.length() < 8.0 * width { DVec3::ZERO } else { point }
}
