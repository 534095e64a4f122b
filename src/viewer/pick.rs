//! Questions about what the camera sees, answered on the CPU: one ray costs nothing.

use glam::{DVec2, DVec3, dvec2};

use crate::math::Bounds;
use crate::render::LoadedFrame;
use crate::scene::{Camera, Flags};
use crate::world::{Eye, EyeSample, Primitive, Search, Subject, World};

/// The longest quotation of the statement that made an object.
const QUOTE_CHARS: usize = 60;

/// A primitive, and the world or the prototype that lists it.
type Picked<'s> = (&'s World, &'s Primitive);

/// The object at a place of the picture, and the point on it. The place runs from 0 to 1, from the top left.
pub fn object_at<'s>(
    loaded: &'s LoadedFrame,
    camera: &Camera,
    place: DVec2,
) -> Option<(Picked<'s>, DVec3)> {
    let pinhole = Eye::new(&Camera { lens: None, ..camera.clone() }, loaded.scene.rules.noise);
    let place = place * glam::UVec2::from(loaded.size).as_dvec2();
    let ray = pinhole.ray(EyeSample { place, size: loaded.size, pixel: 0, index: 0 })?;
    let search = Search::between(camera.near.max(loaded.scene.rules.min_distance), camera.far);
    let (primitive, hit) = loaded.world.hit(&ray, Search { hidden: Flags::NO_IMAGE, ..search })?;
    Some((loaded.world.member(&loaded.world.primitives[primitive as usize], &hit), ray.at(hit.t)))
}

/// The object's kind, the place that made it and the text there, and the point.
pub fn describe(loaded: &LoadedFrame, (world, primitive): Picked, point: DVec3) -> String {
    let kind = world.instance(primitive).shape.name();
    let [x, y, z] = point.to_array().map(|value| (value * 1e4).round() / 1e4 + 0.0);
    match loaded.texts.quote(primitive.span) {
        Some((place, line)) => {
            let quote: String = line.trim().chars().take(QUOTE_CHARS).collect();
            format!("{kind} from {place}, hit at <{x}, {y}, {z}>\n{quote}")
        }
        None => format!("{kind}, hit at <{x}, {y}, {z}>"),
    }
}

/// The point to turn about: the middle of the subject, or else whatever is nearest the middle of the picture.
pub fn pivot(loaded: &LoadedFrame, camera: &Camera) -> DVec3 {
    let (bounds, forward) =
        (Subject::of(&loaded.world, camera).bounds, camera.direction.normalize_or_zero());
    let mut places: Vec<DVec2> = (0..81)
        .map(|index| dvec2(f64::from(index % 9 - 4), f64::from(index / 9 - 4)) / 10.0)
        .collect();
    places.sort_by(|a, b| a.length().total_cmp(&b.length()));
    let subject =
        (!bounds.is_empty() && !bounds.contains(camera.location)).then(|| bounds.centre());
    let seen = places.into_iter().filter_map(|offset| object_at(loaded, camera, offset + 0.5));
    (subject.into_iter().chain(seen.map(|(_, point)| point)))
        .find(|point| (*point - camera.location).dot(forward) > 0.0)
        .unwrap_or(camera.location + forward)
}

/// A box around all visible objects, apart from endless ones and those, like a dome of sky, around the scene's camera.
pub fn everything(loaded: &LoadedFrame) -> Bounds {
    let shown =
        loaded.world.items().filter(|(primitive, _)| !primitive.flags.contains(Flags::NO_IMAGE));
    let boxes =
        shown.map(|(_, bounds)| bounds).filter(|bounds| bounds.is_finite() && !bounds.is_empty());
    let ahead = boxes.clone().filter(|bounds| !bounds.contains(loaded.scene.camera.location));
    let union = |a: Bounds, b: Bounds| a.union(&b);
    ahead.reduce(union).or_else(|| boxes.reduce(union)).unwrap_or(Bounds::of_points([]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{FrameReader, Job, Language, Monitor};

    #[test]
    fn the_pivot_is_in_the_subject_and_not_on_the_floor_behind_its_hole() {
        let floor = "camera { location <0, 4, -3> look_at 0 } plane { y, -4 }";
        for (subject, expected) in
            [("torus { 1, 0.2 }", DVec3::ZERO), ("", DVec3::new(0.0, -4.0, 3.0))]
        {
            let job = Job::from_text(format!("{floor} {subject}"), Language::Povray);
            let loaded =
                FrameReader::start(&job, &Monitor::default()).unwrap().next().unwrap().unwrap();
            assert!(pivot(&loaded, &loaded.scene.camera).distance(expected) < 1e-3, "{subject}");
        }
    }
}
