//! The camera from outside: the picture's proportions, and moving the scene's camera round its subject.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use crate::lang::Options;
use crate::lights::survey;
use crate::scene::{Body, Camera, Object, Projection, Scene};
use crate::shape::Shape;
use crate::source::Diagnostic;
use crate::world::{Subject, World};

/// Proportions that differ by less than this factor count as equal. POV-Ray's usual camera is 1.33 wide, not 4/3.
const SAME_PROPORTIONS: f64 = 1.005;
/// A picture that is stretched by more than this factor gets a note.
const VISIBLE_STRETCH: f64 = 1.03;
/// A plane whose normal has a greater cosine with the line of sight is a backdrop that an exporter placed for its view.
const BACKDROP_COSINE: f64 = 0.999;

/// One side of a picture, in pixels. The camera's proportions give the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Width(u32),
    Height(u32),
}

/// What a job changes about a scene's camera. The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Framing {
    pub side: Option<Side>,
    /// Whether the view widens to the picture's proportions, instead of being stretched.
    pub fit: bool,
    /// Moves the camera to its right, round the vertical through the subject.
    pub orbit_deg: f64,
    /// Moves the camera up, over the subject.
    pub elevation_deg: f64,
    /// Magnifies the subject.
    pub zoom: Option<f64>,
    /// The number of frames in one whole orbit.
    pub turntable: Option<u32>,
    /// Whether the lights turn with the camera.
    pub lights_follow: bool,
}

impl Side {
    /// The size that a scene is told while its camera is not yet known. One that follows the size keeps these
    /// proportions.
    pub fn first_guess(self) -> [u32; 2] {
        let (width, height) = Options::DEFAULT_SIZE;
        self.with_aspect(f64::from(width) / f64::from(height))
    }

    /// The size at which `camera`'s picture is not stretched.
    pub fn size_for(self, camera: &Camera) -> [u32; 2] {
        let (guess, aspect) = (self.first_guess(), camera.aspect());
        let other = aspect.filter(|&aspect| stretch(aspect, guess) > SAME_PROPORTIONS);
        other.map_or(guess, |aspect| self.with_aspect(aspect))
    }

    fn with_aspect(self, aspect: f64) -> [u32; 2] {
        let pixels = |length: f64| (length.round() as u32).max(1);
        match self {
            Side::Width(width) => [width, pixels(f64::from(width) / aspect)],
            Side::Height(height) => [pixels(f64::from(height) * aspect), height],
        }
    }
}

/// The factor, at least 1, by which a picture of `size` stretches a view of this `aspect`.
fn stretch(aspect: f64, [width, height]: [u32; 2]) -> f64 {
    let ratio = f64::from(width) / f64::from(height) / aspect;
    ratio.max(ratio.recip())
}

/// A remark for the user, if a picture of `size` visibly stretches what `camera` sees.
pub fn stretch_note(camera: &Camera, size: [u32; 2]) -> Option<String> {
    let aspect = camera.aspect().filter(|_| camera.is_flat())?;
    let ([width, height], [_, unstretched]) = (size, Side::Width(size[0]).size_for(camera));
    (stretch(aspect, size) > VISIBLE_STRETCH && unstretched != height).then(|| {
        format!(
            "{width}x{height} stretches the picture, as the camera's proportions are those of {width}x{unstretched}; \
             `--size={width}` keeps them, and `--fit` widens the view"
        )
    })
}

impl Camera {
    /// The width of its view over the height, if it has such proportions.
    fn aspect(&self) -> Option<f64> {
        let aspect = match self.projection {
            Projection::Function(_) | Projection::Mesh(_) => return None,
            Projection::Spherical { across, up } => across / up,
            _ => self.right.length() / self.up.length(),
        };
        aspect.is_normal().then_some(aspect.abs())
    }

    /// Shows more to the sides, or above and below, until the view has the proportions of `size`.
    fn widen_to(&mut self, [width, height]: [u32; 2]) {
        let ratio =
            self.aspect().map_or(1.0, |aspect| f64::from(width) / f64::from(height) / aspect);
        self.right *= ratio.max(1.0);
        self.up /= ratio.min(1.0);
    }

    /// Narrows the view of a flat camera. The point `fixed` keeps its place, if it is in the picture.
    fn magnify(&mut self, factor: f64, fixed: DVec3) {
        let place = self.picture_from_world()(fixed)
            .filter(|place| place.abs().max_element() < 0.5)
            .unwrap_or_default();
        let shift = (place.x * self.right + place.y * self.up) * (1.0 - factor.recip());
        match self.projection {
            Projection::Orthographic => self.location += shift,
            _ => self.direction += shift,
        }
        (self.right, self.up) = (self.right / factor, self.up / factor);
    }
}

impl Framing {
    /// Whether it turns the camera in any frame, and with that perhaps a backdrop.
    pub fn may_turn(&self) -> bool {
        self.turntable.is_some() || self.orbit_deg != 0.0 || self.elevation_deg != 0.0
    }

    /// Changes the camera of `scene`, whose world is `world`, for a picture of `size`. `frame` counts a turntable's
    /// frames from 1. Gives the world to trace, which is a new one only if lights or a backdrop have moved too.
    pub fn apply(
        &self,
        scene: &mut Scene,
        world: Arc<World>,
        size: [u32; 2],
        frame: i64,
    ) -> Result<Arc<World>, Diagnostic> {
        let turned_deg =
            self.turntable.map_or(0.0, |count| 360.0 * (frame - 1) as f64 / f64::from(count));
        let (orbit, elevation) =
            ((self.orbit_deg + turned_deg).to_radians(), self.elevation_deg.to_radians());
        let turns = orbit != 0.0 || elevation != 0.0;
        let subject = (turns || self.zoom.is_some()).then(|| Subject::of(&world, &scene.camera));
        let camera = &mut scene.camera;
        if self.fit && camera.is_flat() {
            camera.widen_to(size);
        }
        let Some(Subject { bounds, up }) = subject else { return Ok(world) };
        let (forward, right) =
            (camera.direction.normalize_or_zero(), camera.right.normalize_or_zero());
        // Without a finite object, the camera turns about the point of its line of sight that is nearest the origin.
        let pivot =
            if bounds.is_empty() { camera.location.reject_from(forward) } else { bounds.centre() };
        match self.zoom {
            Some(factor) if camera.is_flat() => camera.magnify(factor, pivot),
            Some(factor) => camera.location = pivot + (camera.location - pivot) / factor,
            None => {}
        }
        if !turns {
            return Ok(world);
        }
        // The axes come from the camera's own vectors, so that the moves are the same in scenes of either hand.
        let raising_axis = camera.up.cross(forward).normalize_or_zero();
        let rotation = DQuat::from_axis_angle(up, -orbit * raising_axis.dot(right).signum())
            * DQuat::from_scaled_axis(raising_axis * elevation);
        let motion = DAffine3::from_rotation_translation(rotation, pivot)
            * DAffine3::from_translation(-pivot);
        if matches!(camera.projection, Projection::Orthographic) && !bounds.is_empty() {
            // Its rays start on a plane, which must not come to cut through a long subject.
            let clearance = (pivot - camera.location).dot(forward) - 0.5 * bounds.size().length();
            camera.location += clearance.min(0.0) * forward;
        }
        camera.transform(&motion);
        let mut backdrops =
            scene.objects.iter_mut().filter(|object| is_backdrop(object, forward, up)).peekable();
        if backdrops.peek().is_none() && !self.lights_follow {
            return Ok(world);
        }
        backdrops.for_each(|backdrop| backdrop.transform(&motion));
        let mut world = World::new(scene)?;
        survey::mark_backdrops(scene, &mut world);
        if self.lights_follow {
            world.lights.iter_mut().for_each(|light| light.transform(&motion));
        }
        Ok(Arc::new(world))
    }
}

/// Whether it is an upright plane that squarely faces a camera which looks along `forward`. It would hide half of an
/// orbit.
fn is_backdrop(object: &Object, forward: DVec3, up: DVec3) -> bool {
    let Body::Primitive(Shape::Plane(plane)) = &object.body else { return false };
    let normal = (object.parent_from_body.matrix().matrix3.inverse().transpose() * plane.normal)
        .normalize_or_zero();
    normal.dot(forward).abs() > BACKDROP_COSINE && normal.dot(up).abs() < 0.5
}
