//! Helices, lattices and bundles of tubes.

use std::f64::consts::{PI, TAU};

use super::{Arguments, cross_section, radius, turned};
use crate::expr::{IntoScalar, Scalar, Vector};

pub fn tube<'g>(number: usize, point: Vector<'g>, arguments: Arguments<'g>) -> Option<Scalar<'g>> {
    Some(match number {
        24 => helical_torus(point, arguments),
        25 => wound_helix(point, arguments),
        26 => twisted_helix(point, arguments),
        27 => hexagon_offset(point).0,
        28 => hexagon_offset(point).1,
        40 => weave(point, arguments),
        52 => polytubes(point, arguments),
        64 => spiral(point, arguments),
        _ => return None,
    })
}

/// Strands wound round a torus.
fn helical_torus<'g>(point: Vector<'g>, arguments: Arguments<'g>) -> Scalar<'g> {
    let [major, windings, strands, ripple, thickness, minor, squash, lobes, twist, phase] =
        arguments;
    let around = point.x.or(point.z).select(point.x.atan2(point.z), PI / 2.0);
    let outwards = radius(point) - major;
    let from_core = outwards.hypot(point.y);
    let along = (windings * around + strands * outwards.atan2(point.y)).modulo(TAU) - PI;
    let from_strand =
        ((from_core - minor).square() + squash * along.square()).sqrt().min(from_core + minor);
    let profile =
        ripple * (lobes * (twist * along).atan2(from_core - minor) + phase * around).cos();
    (from_strand - thickness - profile).min(radius(point) + major - thickness - minor)
}

/// Strands wound round the y axis, with their cross-section in a vertical plane.
fn wound_helix<'g>(point: Vector<'g>, arguments: Arguments<'g>) -> Scalar<'g> {
    let [strands, frequency, minor, major, height, shape, angle_deg, ..] = arguments;
    let phase = (strands * (point.z.atan2(point.x) + frequency * point.y)).modulo(TAU) - PI;
    let (across, up) = turned(
        radius(point) - major,
        phase / (strands * frequency * height),
        angle_deg * (PI / 180.0),
    );
    cross_section(across, up, shape).min(radius(point) + major) - minor
}

/// One strand with its cross-section in a horizontal plane.
fn twisted_helix<'g>(
    point: Vector<'g>,
    [_, frequency, minor, major, _, shape, ..]: Arguments<'g>,
) -> Scalar<'g> {
    let (across, along) = turned(point.x, point.z, -frequency * point.y);
    cross_section(across - major, along, shape) - minor
}

/// The offset from the nearest centre of a honeycomb in the xy plane: towards the nearest side, and
/// along it.
fn hexagon_offset(point: Vector<'_>) -> (Scalar<'_>, Scalar<'_>) {
    let root3 = 3f64.sqrt();
    // The centres are two rectangular lattices, one shifted by half a period.
    let (half_x, half_y) = (root3 / 2.0, 1.5);
    let (x, y) = (from_multiple(point.x, half_x), from_multiple(point.y, half_y));
    let shifted = (half_x - x).hypot(half_y - y).lt(x.hypot(y));
    let (x, y) = (shifted.select(half_x - x, x), shifted.select(half_y - y, y));
    let upright = (y * root3).lt(x);
    (upright.select(x, (x + root3 * y) / 2.0), upright.select(y, (y - root3 * x).abs() / 2.0))
}

/// The distance to the nearest even multiple of `half_period`.
fn from_multiple<'g>(at: Scalar<'g>, half_period: impl IntoScalar<'g>) -> Scalar<'g> {
    let half_period = half_period.into_scalar(at.graph());
    ((at + half_period).modulo(2.0 * half_period) - half_period).abs()
}

/// Threads along x and z that pass over and under one another.
fn weave<'g>(Vector { x, y, z }: Vector<'g>, arguments: Arguments<'g>) -> Scalar<'g> {
    let [gap_x, gap_z, narrowness, amplitude, flatness, ..] = arguments;
    let threads = |across: Scalar<'g>, gap: Scalar<'g>, wave: Scalar<'g>| {
        let from_even = from_multiple(across, gap);
        let distance =
            |aside: Scalar<'g>, above: Scalar<'g>| (narrowness * aside).hypot(flatness * above);
        distance(gap - from_even, y - amplitude * wave)
            .min(distance(from_even, y + amplitude * wave))
    };
    threads(x, gap_x, (PI * z / gap_z).cos()).min(threads(z, gap_z, -(PI * x / gap_x).cos()))
}

/// Copies of a quartic curve round the y axis.
fn polytubes<'g>(point: Vector<'g>, arguments: Arguments<'g>) -> Scalar<'g> {
    let (graph, count) = (point.graph(), arguments[0]);
    let reach = point.y.polynomial(&arguments[1..6]);
    let [nearest] = graph.repeat(count.floor(), [graph.constant(10_000.0)], |index, [nearest]| {
        let angle = TAU / count * index;
        [nearest.min((point.x - reach * angle.sin()).hypot(point.z - reach * angle.cos()))]
    });
    nearest
}

/// An Archimedean spiral in the xz plane.
fn spiral<'g>(
    point: Vector<'g>,
    [gap, thickness, extent, _, _, shape, ..]: Arguments<'g>,
) -> Scalar<'g> {
    let across = (radius(point) + gap * point.z.atan2(point.x) / TAU) % gap - gap / 2.0;
    (point.length() - extent)
        .max(cross_section(across, point.y, shape).min(point.length()) - thickness)
}
