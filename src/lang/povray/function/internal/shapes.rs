//! Shapes and coordinates with a closed formula.

use super::{Arguments, cross_section, radius};
use crate::expr::{Scalar, Vector};

pub fn shape<'g>(
    number: usize,
    point: Vector<'g>,
    [a, b, c, d, e, ..]: Arguments<'g>,
) -> Option<Scalar<'g>> {
    let graph = point.graph();
    let Vector { x, y, z } = point;
    let sphere = point.length_squared();
    // The squared distance from a point of the x axis.
    let from_x = |centre: Scalar<'g>| (point - graph.vector(centre, 0.0, 0.0)).length_squared();
    // Three Gaussian ellipsoids, one along each axis.
    let lobes = || point.map(|along| (-b * (a * sphere + (1.0 - a) * along.square())).exp());
    Some(match number {
        // Two kinds of blob.
        6 => {
            let ball = |sharpness: Scalar<'g>, centre| {
                (1.0 - sharpness.square() * from_x(centre)).max(0.0).square()
            };
            -b * ball(c, -0.5 * a) - d * ball(e, 0.5 * a)
        }
        7 => d - c * ((-b * sphere).exp() + (-b * from_x(a)).exp()),
        9 => comma(point, a),
        // The union, blend and intersection of three ellipsoids, and their blend with a ball taken
        // out.
        10 => d - c * lobes().max_element(),
        19 => d - c * lobes().element_sum(),
        32 => d - c * lobes().min_element(),
        62 => c * (lobes().element_sum() - e * (-d * sphere).exp()),
        // Spherical coordinates.
        47 => radius(point).atan2(y),
        57 => point.length(),
        69 => x.atan2(z),
        // Ellipsoid, revolved quartic, electron orbital, rounded box, sphere, field of spikes,
        // superellipsoid, torus.
        17 => (point * Vector::new(a, b, c)).length(),
        51 => radius(point) - y.polynomial(&[a, b, c, d, e]).max(-5.0),
        53 => {
            1.2 - 1.6
                * ((3.0 * y.square() - sphere) * (-0.666_666_66 * point.length()).exp()).square()
        }
        60 => {
            point.zip(Vector::new(b, c, d), |at, half| (at.abs() - (half - a)).max(0.0)).length()
                - (a + 1e-6)
        }
        61 => point.length() - a,
        63 => y - a * (b * x).cos() * (c * z).cos() * (-d * (x.square() + z.square())).exp(),
        68 => 1.0 - cross_section(cross_section(x, y, a), z, b),
        70 => (radius(point) - a).hypot(y) - b,
        _ => return None,
    })
}

/// A ball with a curved, tapering tail.
fn comma<'g>(Vector { x, y, z }: Vector<'g>, size: Scalar<'g>) -> Scalar<'g> {
    let x = x.or(z).select(x, 1e-4);
    let head = Vector::new(x - size / 2.0, y, z).length() - size / 2.0;
    let spine = ((x + size / 4.0).hypot(z) - 0.75 * size).hypot(y);
    head.min((-z).max(spine - size / 2.0 * (z.atan2(x) / 2.0).cos()))
}
