//! The objects round the camera, in the order in which POV-Ray lists their interiors.
//!
//! In POV-Ray every object has an interior. A ray is bent only on leaving the last one of its list, and gets no Fresnel
//! reflection on leaving glass while it is in any other. So even a plain wall or sky dome changes the picture, and must
//! be known to the rays that start in it.

use crate::math::Bounds;
use crate::scene::extent::extent;
use crate::scene::{Body, Csg, Interior, Object, Placed, Scene, Texture};

/// From this many objects on, POV-Ray finds those round the camera in its bounding hierarchy.
const HIERARCHY_OBJECTS: usize = 3;
/// A box with a longer side has no place in the hierarchy.
const ENDLESS_SIDE: f64 = 1e10;

/// Gives an interior to each object round the camera and puts them in order, if that can show in the picture.
/// `fresnel` says whether any finish follows Fresnel's law.
pub fn arrange(scene: &mut Scene, fresnel: bool) {
    let (objects, camera) = (&mut scene.objects, scene.camera.location);
    let holds_camera = |object: &Object| extent(object).contains(camera) && object.contains(camera);
    if !fresnel && !objects.iter().any(|object| has_interior(object) && holds_camera(object)) {
        return;
    }
    let places: Vec<usize> = (0..objects.len()).filter(|&at| holds_camera(&objects[at])).collect();
    let mut around: Vec<_> =
        places.iter().map(|&at| (extent(&objects[at]), objects[at].clone())).collect();
    if objects.iter().map(separate_parts).sum::<usize>() >= HIERARCHY_OBJECTS {
        // Endless objects come first. The hierarchy mostly has the others in order along the longest side of their box.
        let is_finite = |bounds: &Bounds| bounds.size().max_element() < ENDLESS_SIDE;
        let finite = around.iter().map(|entry| entry.0).filter(is_finite);
        let axis = finite
            .fold(Bounds::EMPTY, |hull, bounds| hull.union(&bounds))
            .size()
            .as_vec3()
            .max_position();
        let rank =
            |bounds: &Bounds| if is_finite(bounds) { bounds.centre()[axis] } else { f64::MIN };
        around.sort_by(|a, b| rank(&a.0).total_cmp(&rank(&b.0)));
    }
    for (at, (_, mut object)) in places.into_iter().zip(around) {
        object.interior.get_or_insert_with(|| Placed::new(Interior::default()));
        objects[at] = object;
    }
}

/// Whether the object or a part of it has an interior, or a finish that stands for one.
fn has_interior(object: &Object) -> bool {
    object.interior.is_some()
        || matches!(object.texture.as_ref().map(|placed| &*placed.value), Some(Texture::Layers(layers))
            if layers.iter().any(|layer| layer.finish.ior.is_some()))
        || matches!(&object.body, Body::Group(_, parts) if parts.iter().any(has_interior))
}

/// How many objects POV-Ray makes of one at the top level, where it splits unions.
fn separate_parts(object: &Object) -> usize {
    match &object.body {
        Body::Light(_) => 0,
        Body::Group(Csg::Union, parts) => {
            parts.iter().take(HIERARCHY_OBJECTS).map(separate_parts).sum()
        }
        _ => 1,
    }
}
