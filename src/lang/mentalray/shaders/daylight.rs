//! `mia_physicalsun` and `mia_physicalsky`, after Preetham, Shirley and Smits, "A Practical Analytic Model for
//! Daylight" (SIGGRAPH 1999). Light is in lux and candelas per square metre until the shader's units are applied.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DMat3, DVec3, dvec3};

use super::{Look, Node};
use crate::expr::{Scalar, Vector};

/// The sun's angular radius.
pub const SUN_RADIUS_RAD: f64 = 0.004_65;
const SUN_LUX_IN_SPACE: f64 = 127_500.0;
const WAVELENGTHS_UM: DVec3 = dvec3(0.61, 0.55, 0.465);
const LUMINANCE: DVec3 = dvec3(0.2126, 0.7152, 0.0722);
const RGB_FROM_XYZ: DMat3 = DMat3::from_cols(
    dvec3(3.2406, -0.9689, 0.0557),
    dvec3(-1.5372, 1.8758, -0.2040),
    dvec3(-0.4986, 0.0415, 1.0570),
);

/// For Y, x and y: the slope and intercept, in turbidity, of the five coefficients of Perez's formula.
const PEREZ: [[[f64; 2]; 5]; 3] = [
    [[0.1787, -1.4630], [-0.3554, 0.4275], [-0.0227, 5.3251], [0.1206, -2.5771], [-0.0670, 0.3703]],
    [
        [-0.0193, -0.2592],
        [-0.0665, 0.0008],
        [-0.0004, 0.2125],
        [-0.0641, -0.8989],
        [-0.0033, 0.0452],
    ],
    [
        [-0.0167, -0.2608],
        [-0.0950, 0.0092],
        [-0.0079, 0.2102],
        [-0.0441, -1.6537],
        [-0.0109, 0.0529],
    ],
];

/// The zenith's x and y: quadratics in turbidity whose coefficients are cubics in the sun's angle, highest power first.
const ZENITH_CHROMATICITY: [[[f64; 4]; 3]; 2] = [
    [
        [0.00166, -0.00375, 0.00209, 0.0],
        [-0.02903, 0.06377, -0.03202, 0.00394],
        [0.11693, -0.21196, 0.06052, 0.25886],
    ],
    [
        [0.00275, -0.00610, 0.00317, 0.0],
        [-0.04214, 0.08970, -0.04153, 0.00516],
        [0.15346, -0.26756, 0.06670, 0.26688],
    ],
];

/// The parameters that the sun and the sky share.
struct Air {
    up: DVec3,
    turbidity: f64,
    /// The sine of the horizon's elevation.
    horizon: f64,
}

impl Air {
    fn new(node: Node) -> Self {
        Self {
            up: if node.is_on("y_is_up") { DVec3::Y } else { DVec3::Z },
            turbidity: 2.0 + node.number("haze", 0.0).clamp(0.0, 15.0),
            horizon: node.number("horizon_height", 0.0) / 10.0,
        }
    }

    /// A direction as it lies relative to the moved horizon.
    fn tilt(&self, direction: DVec3) -> DVec3 {
        (direction - self.up * self.horizon).normalize_or(self.up)
    }

    /// The illuminance of a surface that faces the sun.
    fn sunlight(&self, to_sun: DVec3) -> DVec3 {
        let cosine = self.tilt(to_sun).dot(self.up);
        if cosine <= 0.0 {
            return DVec3::ZERO;
        }
        let air_mass = (cosine + 0.15 * (93.885 - cosine.acos().to_degrees()).powf(-1.253)).recip();
        let rayleigh = 0.008735 * WAVELENGTHS_UM.powf(-4.08);
        let aerosol = (0.04608 * self.turbidity - 0.04586) * WAVELENGTHS_UM.powf(-1.3);
        SUN_LUX_IN_SPACE * (-air_mass * (rayleigh + aerosol)).exp()
    }

    /// The radiance of the sky in a direction, given by its cosines with the zenith and the sun.
    fn skylight<'g>(
        &self,
        to_sun: DVec3,
        cos_zenith: Scalar<'g>,
        cos_sun: Scalar<'g>,
    ) -> Vector<'g> {
        let (graph, turbidity) = (cos_zenith.graph(), self.turbidity);
        let sun_height = self.tilt(to_sun).dot(self.up);
        let sun_angle = sun_height.clamp(-1.0, 1.0).acos().min(FRAC_PI_2);
        let chi = (4.0 / 9.0 - turbidity / 120.0) * (PI - 2.0 * sun_angle);
        let zenith_luminance =
            1000.0 * ((4.0453 * turbidity - 4.9710) * chi.tan() - 0.2155 * turbidity + 2.4192);
        let horner = |terms: &[f64], at: f64| terms.iter().fold(0.0, |sum, term| sum * at + term);
        let [x, y] = ZENITH_CHROMATICITY
            .map(|rows| horner(&rows.map(|row| horner(&row, sun_angle)), turbidity));
        // The model ends at sunset; fade out over the 18 degrees of twilight.
        let twilight = (1.0 + sun_height / 0.3).clamp(0.0, 1.0).powi(4);

        let [luminance, x, y] =
            [(0, zenith_luminance.max(0.0) * twilight), (1, x), (2, y)].map(|(index, zenith)| {
                let [a, b, c, d, e] =
                    PEREZ[index].map(|[slope, intercept]| slope * turbidity + intercept);
                let perez = |cos_zenith: Scalar<'g>, cos_sun: Scalar<'g>| {
                    ((cos_zenith.max(0.01).powi(-1) * b).exp() * a + 1.0)
                        * ((cos_sun.clamp(-1.0, 1.0).acos() * d).exp() * c
                            + cos_sun.square() * e
                            + 1.0)
                };
                perez(cos_zenith, cos_sun)
                    / perez(graph.constant(1.0), graph.constant(sun_angle.cos()))
                    * zenith
            });
        (graph.vector(x, y, -x - y + 1.0) * (luminance / y))
            .transform_vector(&RGB_FROM_XYZ)
            .map(|level| level.max(0.0))
    }
}

/// Applies the shader's units and its changes of colour.
fn graded<'g>(node: Node<'_, 'g>, light: Vector<'g>) -> Vector<'g> {
    let conversion =
        node.colour("rgb_unit_conversion", 0.0).map(|unit| unit.select(unit, 1.0 / 80_000.0));
    let shift = node.number("redblueshift", 0.0).clamp(-1.0, 1.0);
    let saturated = Vector::splat(light.dot(LUMINANCE)).lerp(light, node.scalar("saturation", 1.0));
    let strength = node.scalar("multiplier", 1.0) * node.scalar("on", 1.0);
    saturated.map(|level| level.max(0.0))
        * dvec3(1.0 + shift, 1.0, 1.0 - shift)
        * conversion
        * strength
}

/// The colour of `mia_physicalsun`.
pub fn sun<'g>(node: Node<'_, 'g>, to_sun: DVec3) -> Vector<'g> {
    graded(node, node.graph().constant_vector(Air::new(node).sunlight(to_sun)))
}

/// `mia_physicalsky`.
pub fn sky<'g>(node: Node<'_, 'g>) -> Look<'g> {
    node.warn_if_set(&["use_background", "visibility_distance"]);
    let (air, graph, incident) = (Air::new(node), node.graph(), node.point().incident);
    let lamp = node
        .text("sun")
        .and_then(|name| node.network.stage.light_named(name)?.direction())
        .map(|travel| -travel);
    let to_sun = lamp
        .or_else(|| node.colour("sun_direction", 0.0).constant()?.try_normalize())
        .unwrap_or(air.up);
    let direction = (incident - air.up * air.horizon).normalize();
    let (height, sunlight) = (direction.dot(air.up), air.sunlight(to_sun));

    // The disc is only for show: the sun's light comes from the light shader.
    let radius = (SUN_RADIUS_RAD * node.number("sun_disk_scale", 4.0)).max(1e-6);
    let radii = (incident - to_sun).length() / radius;
    let disc =
        ((-radii + 1.0) * 10.0).clamp(0.0, 1.0) * node.scalar("sun_disk_intensity", 1.0) * 4.0;
    let glow =
        (-radii / 10.0 + 1.0).max(0.0).powi(4) * node.scalar("sun_glow_intensity", 1.0) * 0.25;
    let above = air.skylight(to_sun, height, direction.dot(air.tilt(to_sun)))
        + Vector::splat(disc + glow) * sunlight;

    // The ground is matte, under the sun and a sky that is as bright all over as it is halfway up.
    let sun_height = air.tilt(to_sun).dot(air.up).max(0.0);
    let mean_sky = air.skylight(to_sun, graph.constant(0.5), graph.constant(0.5 * sun_height));
    let below = node.colour("ground_color", 0.2) * (mean_sky + sunlight * sun_height / PI);
    let ground_share =
        (-height / (node.number("horizon_blur", 0.1) / 10.0).max(1e-6)).clamp(0.0, 1.0);
    let night = node.colour("night_color", 0.0) * (-ground_share + 1.0);
    Look::plain(graded(node, above.lerp(below, ground_share)).zip(night, Scalar::max))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Graph;

    #[test]
    fn a_clear_day_has_the_light_of_one() {
        let (air, graph) = (Air { up: DVec3::Z, turbidity: 2.0, horizon: 0.0 }, Graph::new());
        let (high, low) = (dvec3(1.0, 0.0, 1.0).normalize(), dvec3(1.0, 0.0, 0.05).normalize());
        assert!((80_000.0..110_000.0).contains(&air.sunlight(high).dot(LUMINANCE)));
        assert!(air.sunlight(low).x > 2.0 * air.sunlight(low).z, "a setting sun is red");
        let zenith =
            air.skylight(high, graph.constant(1.0), graph.constant(high.z)).constant().unwrap();
        assert!((3000.0..6000.0).contains(&zenith.dot(LUMINANCE)), "{zenith}");
        assert!(zenith.z > 2.0 * zenith.x, "the sky is blue");
    }
}
