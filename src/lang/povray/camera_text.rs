//! A camera written as a `camera { }` statement.

use crate::lang::{number_text, vector_text};
use crate::scene::{Aperture, Camera, Projection};

/// The statement that gives this camera. Its vectors are explicit, so it means the same in every version.
pub fn write(camera: &Camera) -> Option<String> {
    let degrees = |angle: f64| number_text(angle.to_degrees());
    let projection = match camera.projection {
        Projection::Perspective => "perspective".to_owned(),
        Projection::Orthographic => "orthographic".to_owned(),
        Projection::Omnimax => "omnimax".to_owned(),
        Projection::Panoramic => "panoramic".to_owned(),
        Projection::Fisheye { angle } => format!("fisheye angle {}", degrees(angle)),
        Projection::UltraWide { angle } => format!("ultra_wide_angle angle {}", degrees(angle)),
        Projection::Spherical { across, up } => {
            format!("spherical angle {}, {}", degrees(across), degrees(up))
        }
        Projection::Cylinder { angle, standing, from_axis } => {
            format!(
                "cylinder {} angle {}",
                2 - u8::from(standing) + 2 * u8::from(from_axis),
                degrees(angle)
            )
        }
        _ => return None,
    };
    let vectors = [
        ("location", camera.location),
        ("direction", camera.direction),
        ("right", camera.right),
        ("up", camera.up),
    ];
    let mut lines = vec![projection];
    lines.extend(vectors.map(|(name, vector)| format!("{name} {}", vector_text(vector))));
    if let Some(lens) = &camera.lens {
        let (aperture, variance) = (number_text(4.0 * lens.radius), number_text(lens.variance));
        lines.push(format!(
            "aperture {aperture} blur_samples {}, {} variance {variance}",
            lens.min_samples, lens.max_samples
        ));
        let focus = camera.location + camera.direction.normalize_or_zero() * lens.focal_distance;
        lines.push(format!("focal_point {}", vector_text(focus)));
        if matches!(lens.aperture, Aperture::Bokeh(_)) {
            lines.push("// Keep the old camera's bokeh here.".to_owned());
        }
    }
    if camera.normal.is_some() {
        lines.push("// Keep the old camera's normal here.".to_owned());
    }
    Some(format!("camera {{\n  {}\n}}", lines.join("\n  ")))
}
