//! The camera, and the statements that would move it.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DMat4, DVec3};

use super::super::database::{Camera, Element, Reference};
use super::super::shaders::Stage;
use crate::lang::number_text;
use crate::scene::{self, CameraWriter, Projection};
use crate::source::{Diagnostic, Sources};

/// The camera that the instance `name` places.
pub fn lower(stage: &Stage, name: Reference, sources: &mut Sources) -> scene::Camera {
    let Camera { focal, aperture, aspect, resolution, offset_px, window, .. } = *stage.camera;
    let [width, height] = resolution.map(f64::from);
    if let Some(([left, bottom, right, top], span)) = window
        && (left > 0.0 || bottom > 0.0 || right + 1.0 < width || top + 1.0 < height)
    {
        sources
            .warn(Diagnostic::warning(span, "`window` is ignored: the whole picture is rendered"));
    }
    let (right, up) = (DVec3::X * aperture, DVec3::Y * aperture / aspect);
    let shift = right * offset_px.x / width + up * offset_px.y / height;
    let (projection, location, direction) = match focal {
        Some(focal) => (Projection::Perspective, DVec3::ZERO, DVec3::NEG_Z * focal + shift),
        None => (Projection::Orthographic, shift, DVec3::NEG_Z),
    };
    let mut camera =
        scene::Camera { projection, location, direction, right, up, ..scene::Camera::default() };
    camera.writer = writer(stage, name, frame(&camera));
    camera.transform(&stage.world_from_camera);
    camera
}

/// The transform whose axes are a camera's vectors.
fn frame(camera: &scene::Camera) -> DAffine3 {
    DAffine3::from_mat3_translation(
        DMat3::from_cols(camera.right, camera.up, camera.direction),
        camera.location,
    )
}

/// Writes an edit of the camera's instance. `own_frame` is the camera's frame before any instance moves it.
fn writer(stage: &Stage, name: Reference, own_frame: DAffine3) -> Option<CameraWriter> {
    let Some(Element::Instance(instance)) = stage.database.get(name.id) else { return None };
    let [instance_name, camera_name] =
        [name, instance.item?].map(|name| stage.database.name(name.id).replace('"', "\\\""));
    let world_from_parent = stage.world_from_camera * instance.parent_from_item.inverse();
    let write = move |camera: &scene::Camera| {
        let camera_from_parent =
            DMat4::from(own_frame * frame(camera).inverse() * world_from_parent);
        let rows = camera_from_parent.to_cols_array_2d().map(|row| row.map(number_text).join(" "));
        Some(format!(
            "# This goes just before `render`.\nincremental instance \"{instance_name}\" \"{camera_name}\"\n    \
             transform\n        {}\nend instance",
            rows.join("\n        ")
        ))
    };
    (!stage.options.camera_space).then(|| CameraWriter(Arc::new(write)))
}
