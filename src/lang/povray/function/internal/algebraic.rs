//! Polynomial surfaces, and plane curves that are extruded or revolved. The first argument scales
//! the value.

use std::f64::consts::{PI, SQRT_2};

use super::{Arguments, radius, turned};
use crate::expr::{Scalar, Vector};

/// The largest magnitude of a value, which keeps the gradient of high powers within reach.
const LIMIT: f64 = 10.0;

pub fn surface<'g>(
    number: usize,
    point: Vector<'g>,
    arguments: Arguments<'g>,
) -> Option<Scalar<'g>> {
    let [a, b, c, d, ..] = arguments;
    let Vector { x, y, z } = point;
    let [x2, y2, z2, b2, c2] = [x, y, z, b, c].map(Scalar::square);
    let sphere = x2 + y2 + z2;
    let cylinder = x2 + z2;
    let mixed = x2 * y2 + x2 * z2 + y2 * z2;
    let value = match number {
        // Bicorn, bifolia, Boy's surface.
        4 => y2 * (b2 - cylinder) - (cylinder + 2.0 * b * y - b2).square(),
        5 => b * cylinder * y - sphere.square(),
        8 => b * boy(point),
        // Crossed trough, cubic saddle, cushion (also called odd), devil's curve, Dupin cyclide,
        // Enneper.
        11 => x2 * z2 - y,
        12 => y.powi(3) - x.powi(3) + z,
        13 | 43 => {
            (x2 - z2) * (1.0 - z).square() - (x2 - z).square()
                + y2 * (1.0 + 2.0 * z - z2 - 2.0 * x2 - y2)
        }
        14 => y2.square() - 0.25 * y2 + 0.36 * x2 - cylinder.square(),
        16 => dupin_cyclide(point, arguments),
        18 => {
            let ratio = (y2 - x2) / (2.0 * z.abs().lt(0.2).select(0.2, z));
            1.5 * ratio.square() - (ratio + 2.0 * z2 / 9.0).powi(3)
        }
        // Folium, glob, heart, Hunt's surface, hyperbolic torus, kampyle of Eudoxus, Klein bottle.
        20 => (y2 + z2) * (1.0 + (c - 4.0 * b) * x) + (1.0 + c) * x2,
        22 => x2.square() * (x + 1.0) / 2.0 - y2 - z2,
        23 => z.powi(3) * (0.1 * x2 + y2) - (sphere + x2 - 1.0).powi(3),
        30 => -4.0 * (sphere - 13.0).powi(3) - 27.0 * (3.0 * x2 + y2 - 4.0 * z2 - 12.0).square(),
        31 => {
            2.0 * (b2 + c2) * (x2 - z2)
                - 2.0 * (b2 - c2) * y2
                - (b2 - c2).square()
                - (x2 + y2 - z2).square()
        }
        33 => c2 * x2 * (x2 - b2) - y2 - z2,
        35 => {
            let lower = sphere - 2.0 * y - 1.0;
            -(sphere + 2.0 * y - 1.0) * (lower.square() - 8.0 * z2) - 16.0 * x * z * lower
        }
        // Two Kummer surfaces, lemniscate of Gerono, mitre, nodal cubic, ovals of Cassini.
        36 => sphere + 3.0 * mixed - sphere.square() - 1.0,
        37 => 1.0 - sphere.square() - b * sphere - (c - 2.0) * mixed - d * x * y * z,
        38 => x2 - x2.square() - y2 - z2,
        41 => y2 * (1.0 - y2 - z2) - 4.0 * x2 * sphere,
        42 => 6.0 * y * z - y.powi(3) - z.powi(3),
        44 => d * b2 * cylinder + c2 - (sphere + b2).square(),
        // Paraboloid, parabolic torus, pillow, piriform, and the quartic paraboloid, saddle and
        // cylinder.
        45 => y - cylinder,
        46 => (b2 + c2) * (x2 - z) - (b2 - c2) * y2 - (b2 - c2).square() - (x2 + y2 - z).square(),
        48 => x2.square() + y2.square() + z2.square() - sphere,
        49 => x.powi(3) * (x - 1.0) + y2 + z2,
        54 => y - x2.square() - z2.square(),
        55 => y - x2.square() + z2.square(),
        56 => b2 * c2 - cylinder * (y2 + c2),
        // Steiner's Roman surface, strophoid, torus, gumdrop torus, umbrella, witch of Agnesi.
        65 => -mixed - x * y * z,
        66 => d.square() * x2 * (b + x) - (c - x) * (y2 + z2),
        71 => {
            2.0 * (b2 + c2) * cylinder - 2.0 * (b2 - c2) * y2 - (b2 - c2).square() - sphere.square()
        }
        72 => 20.0 * sphere - 17.0 - 4.0 * sphere.square() - 9.0 * x2 * (y2 + z2),
        73 => y * z2 - x2,
        74 => b * (1.0 - y) - cylinder * y,
        _ => return None,
    };
    Some((a * value).clamp(-LIMIT, LIMIT))
}

/// Enneper's surface, as POV-Ray 3.8 corrected it.
pub fn enneper<'g>(Vector { x, y, z }: Vector<'g>, [scale, ..]: Arguments<'g>) -> Scalar<'g> {
    let [x2, y2, z2] = [x, y, z].map(Scalar::square);
    let ratio = (y2 - x2) / (2.0 * z.abs().lt(0.2).select(0.2, z));
    let cubed = ratio + 2.0 * z2 / 9.0 + 2.0 / 3.0;
    let squared = ratio / 2.0 - (x2 + y2 + 8.0 * z2 / 9.0) / 4.0 + 2.0 / 9.0;
    (scale * (6.0 * squared.square() - cubed.powi(3))).clamp(-LIMIT, LIMIT)
}

fn boy(Vector { x, y, z }: Vector<'_>) -> Scalar<'_> {
    let [x2, y2, z2] = [x, y, z].map(Scalar::square);
    let (ring, top, z4) = (x2 + y2, 1.0 - z, z2.square());
    let quartic = 27.0 * ring.square() - 24.0 * z2 * ring
        + 36.0 * SQRT_2 * y * z * (y2 - 3.0 * x2)
        + 4.0 * z4;
    let other_quartic = 4.0 * z4 - 81.0 * ring.square() - 72.0 * z2 * ring
        + 108.0 * SQRT_2 * x * z * (x2 - 3.0 * y2);
    64.0 * (top * z).powi(3) - 48.0 * top.square() * z2 * (3.0 * ring + 2.0 * z2)
        + 12.0 * top * z * quartic
        + (9.0 * ring - 2.0 * z2) * other_quartic
}

fn dupin_cyclide<'g>(point: Vector<'g>, [_, b, c, d, e, f, ..]: Arguments<'g>) -> Scalar<'g> {
    let [b2, c2, d2, e2, f2] = [b, c, d, e, f].map(Scalar::square);
    let (sphere, plane) = (point.length_squared(), d * point.x + e * point.y);
    -((c2 - e2 - (d + b).square()) * (c2 - e2 - (d - b).square()) * sphere.square()
        + 2.0 * f2 * sphere * ((b2 + c2 - d2 - e2) * (2.0 * plane - f2) - 4.0 * e * c2 * point.y)
        + 4.0 * f2.square() * (plane * (plane - f2) + b2 * point.y.square())
        + f2.powi(4))
}

/// The last three of the `count` arguments say whether the curve is revolved, how far from the
/// axis, and how tilted.
pub fn curve<'g>(
    number: usize,
    point: Vector<'g>,
    arguments: Arguments<'g>,
    count: usize,
) -> Option<Scalar<'g>> {
    let [a, b, c, d, ..] = arguments;
    let &[switch, offset, angle_deg] = arguments[..count].last_chunk()?;
    let revolved = turned(radius(point) - offset, point.y, angle_deg * (PI / 180.0));
    let (x, y) =
        (switch.gt(0.0).select(revolved.0, point.x), switch.gt(0.0).select(revolved.1, point.y));
    let [x2, y2, b2, c2] = [x, y, b, c].map(Scalar::square);
    let value = match number {
        // Four algebraic cylinders.
        0 => x.abs().powi(3) - x2 + y2,
        1 => 3.0 * x2 * y - 2.0 * x2.square() - y2 * (1.0 - y).square(),
        2 => 2.0 * x2 * y + (x - 1.0) * y2 - x2 * (x2 + y2),
        3 => y.powi(3) - 3.0 * x2 * y - (x2 + y2).square(),
        // Devil's curve, folium, kampyle, lemniscate, piriform, strophoid, witch of Agnesi.
        15 => y2 * (y2 - c2) - x2 * (x2 - b2),
        21 => -y2 * (1.0 + (c - 4.0 * b) * x) - (1.0 + c) * x2,
        34 => c2 * x2 * (x2 - b * c) - y2,
        39 => c2 * x2 * (b2 - x2) - y2,
        50 => d.square() * x.powi(3) * (b + c * x) - y2,
        67 => d.square() * x2 * (b + x) - (c - x) * y2,
        75 => c - (b2 + x2) * y,
        _ => return None,
    };
    // The order of the two limits shows when the limit is negative.
    Some(match number {
        0 => (a * value).min(b).max(-b),
        1..=3 => (a * value).max(-b).min(b),
        _ => (a * value).clamp(-LIMIT, LIMIT),
    })
}
