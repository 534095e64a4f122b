//! The union of the balls whose centres and radii follow a spline.
//!
//! A ray enters and leaves each ball at distances that vary along the spline. It meets the envelope
//! where one of them is stationary, and the surface where no other ball covers that point. The
//! spline is cut into nearly straight pieces, on which a few samples bracket each such place.

use glam::{DVec3, DVec4};

use super::line::Line;
use super::part_tree::PartTree;
use super::{Geometry, Hit};
use crate::math::bezier::Bezier;
use crate::math::roots::{self, Probe};
use crate::math::{Bounds, Ray};

/// How many stretches of a curved piece are searched for stationary places.
pub const CURVED_SAMPLES: u32 = 4;
/// A point is covered by a ball if it lies this much of the radius below its surface.
const COVERED_DEPTH: f64 = 1e-8;
/// Under this metric the square of (offset, radius) is radius² − |offset|²: positive inside the ball.
const METRIC: DVec4 = DVec4::new(-1.0, -1.0, -1.0, 1.0);

/// For balls given as offsets from a ray, the square of the half chord that it cuts from one.
fn gap(balls: &Bezier<DVec4>, place: f64) -> f64 {
    let ball = balls.at(place);
    ball.dot(ball * METRIC)
}

/// Half the derivative of [`gap`].
fn widening(balls: &Bezier<DVec4>, place: f64) -> Probe {
    let (ball, velocity) = (balls.at(place) * METRIC, balls.tangent(place));
    Probe {
        value: ball.dot(velocity),
        slope: velocity.dot(velocity * METRIC) + ball.dot(balls.acceleration(place)),
    }
}

/// The derivative of `along + √gap`, times `√gap`. Where the ray misses the ball it leads to the
/// balls that are met: in the direction `towards` if that is not zero, else up the gap.
fn motion(balls: &Bezier<DVec4>, along: &Bezier<f64>, towards: f64, place: f64) -> Probe {
    let (gap, widening) = (gap(balls, place), widening(balls, place));
    if gap <= 0.0 {
        return if towards == 0.0 { widening } else { Probe { value: towards, slope: 0.0 } };
    }
    let (half_chord, advance) = (gap.sqrt(), along.tangent(place));
    Probe {
        value: widening.value + advance * half_chord,
        slope: widening.slope
            + along.acceleration(place) * half_chord
            + advance * widening.value / half_chord,
    }
}

fn sign_change(function: impl Fn(f64) -> Probe, low: f64, high: f64) -> Option<f64> {
    let rising = function(low).value < 0.0;
    (rising != (function(high).value < 0.0)).then(|| roots::refine(function, low, high, rising))
}

/// A bound on [`gap`]: its largest Bernstein coefficient.
fn greatest_gap(curve: &Bezier<DVec4>) -> f64 {
    let squares =
        [0, 1, 2, 3].map(|axis| curve.map(|control| control[axis])).map(|part| part.product(&part));
    (0..7)
        .map(|i| METRIC.dot(squares.map(|square| square[i]).into()))
        .fold(f64::NEG_INFINITY, f64::max)
}

#[derive(Clone, Copy, Debug)]
pub struct SweepPiece {
    /// Centres, with the radius as w.
    pub curve: Bezier<DVec4>,
    pub straight: bool,
    /// Whether the whole ball at each end may show: at the sweep's ends, and at its corners.
    pub round_ends: [bool; 2],
}

impl SweepPiece {
    pub fn samples(&self) -> u32 {
        if self.straight { 1 } else { CURVED_SAMPLES }
    }

    fn bounds(&self) -> Bounds {
        let ball = |control: DVec4| Bounds::around(control.truncate(), DVec3::splat(control.w));
        self.curve.0.into_iter().fold(Bounds::EMPTY, |sum, control| sum.union(&ball(control)))
    }

    /// The stretches of the parameter that are searched one by one.
    fn stretches(&self) -> impl Iterator<Item = (f64, f64)> {
        let place = |index: u32| f64::from(index) / f64::from(self.samples());
        (0..self.samples()).map(move |index| (place(index), place(index + 1)))
    }

    /// Calls `found` with the ray's and the piece's parameter wherever the ray meets the envelope
    /// or a round end.
    fn meetings(&self, ray: &Ray, mut found: impl FnMut(f64, f64)) {
        let size = ray.direction.length();
        let heading = ray.direction / size;
        let along = self.curve.map(|control| (control.truncate() - ray.origin).dot(heading));
        let aside = self.curve.map(|control| {
            (control.truncate() - ray.origin).reject_from_normalized(heading).extend(control.w)
        });
        if greatest_gap(&aside) <= 0.0 {
            return;
        }
        for sign in [-1.0, 1.0] {
            let mut offer = |place: f64| {
                let gap = gap(&aside, place);
                if gap > 0.0 {
                    found((along.at(place) + sign * gap.sqrt()) / size, place);
                }
            };
            for (low, high) in self.stretches() {
                let met_at = |place| f64::from(gap(&aside, place) > 0.0);
                let towards = met_at(high) - met_at(low);
                let motion = |place| motion(&aside, &along.map(|x| sign * x), towards, place);
                sign_change(motion, low, high).into_iter().for_each(&mut offer);
            }
            let ends = [0.0, 1.0].into_iter().zip(self.round_ends);
            ends.filter(|end| end.1).for_each(|end| offer(end.0));
        }
    }

    /// Whether some ball holds `point` when its radius is multiplied by `scale` and grown by `margin`.
    fn covers(&self, point: DVec3, scale: f64, margin: f64) -> bool {
        let balls = self
            .curve
            .map(|control| (control.truncate() - point).extend(control.w * scale + margin));
        let deepest = self
            .stretches()
            .filter_map(|(low, high)| sign_change(|place| widening(&balls, place), low, high));
        [0.0, 1.0].into_iter().chain(deepest).any(|place| gap(&balls, place) > 0.0)
    }
}

/// A hit's part is the piece, and its first parameter the place of the touching ball on that.
#[derive(Clone, Debug)]
pub struct SphereSweep {
    pub pieces: Vec<SweepPiece>,
    pub tree: PartTree,
    /// Hits nearer than this to the start of a ray are ignored, in world units.
    pub least_distance: f64,
    bounds: Bounds,
}

/// How far a curve's control polygon strays from its chord, as a share of the chord.
fn crookedness(curve: &Bezier<DVec4>) -> f64 {
    let chord = Bezier::line(curve.0[0], curve.0[3]);
    let stray = curve.0[1].distance(chord.0[1]).max(curve.0[2].distance(chord.0[2]));
    if stray == 0.0 { 0.0 } else { stray / curve.0[0].distance(curve.0[3]) }
}

fn add_pieces(pieces: &mut Vec<SweepPiece>, curve: Bezier<DVec4>, halvings_left: u32) {
    /// A piece this crooked turns by about twenty degrees.
    const NEARLY_STRAIGHT: f64 = 0.06;
    let crookedness = crookedness(&curve);
    if crookedness > NEARLY_STRAIGHT && halvings_left > 0 {
        add_pieces(pieces, curve.slice(0.0, 0.5), halvings_left - 1);
        add_pieces(pieces, curve.slice(0.5, 1.0), halvings_left - 1);
        return;
    }
    let heading = |curve: &Bezier<DVec4>, place| curve.tangent(place).normalize_or_zero();
    let smooth =
        |last: &SweepPiece| heading(&last.curve, 1.0).dot(heading(&curve, 0.0)) > 1.0 - 1e-12;
    let round_ends = [!pieces.last().is_some_and(smooth), false];
    pieces.push(SweepPiece { curve, straight: crookedness < 1e-9, round_ends });
}

impl SphereSweep {
    /// The sweep along curves that join end to end, with the radius as w.
    pub fn new(curves: &[Bezier<DVec4>], least_distance: f64) -> Self {
        const MAX_HALVINGS: u32 = 5;
        let mut pieces = Vec::new();
        curves.iter().for_each(|&curve| add_pieces(&mut pieces, curve, MAX_HALVINGS));
        if let Some(last) = pieces.last_mut() {
            last.round_ends[1] = true;
        }
        let bounds = pieces.iter().fold(Bounds::EMPTY, |sum, piece| sum.union(&piece.bounds()));
        Self {
            tree: PartTree::new(pieces.iter().map(SweepPiece::bounds)),
            pieces,
            least_distance,
            bounds,
        }
    }

    fn covers(&self, point: DVec3, scale: f64, margin: f64) -> bool {
        let near = |bounds: &Bounds| bounds.grown(margin.max(0.0)).contains(point);
        self.tree.parts(near).any(|part| self.pieces[part].covers(point, scale, margin))
    }
}

impl Geometry for SphereSweep {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let mut after = after.max(self.least_distance);
        loop {
            let mut line = Line::through(ray, after, before, &self.bounds)?;
            let (mut nearest, mut cursor, restarted) = (None, 0, line.ray);
            while let Some(part) =
                self.tree.next_on_ray(&mut cursor, &restarted, line.start, line.end)
            {
                self.pieces[part].meetings(&restarted, |s, place| {
                    line.offer(&mut nearest, s, part as u32, place)
                });
            }
            after = nearest?.t;
            let margin =
                -roots::RESOLUTION * self.bounds.min.abs().max(self.bounds.max.abs()).max_element();
            if !self.covers(line.at(line.end), 1.0 - COVERED_DEPTH, margin) {
                return nearest;
            }
        }
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.covers(point, 1.0, slack)
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        point - self.pieces[hit.part as usize].curve.at(hit.params.x).truncate()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid, crossings};

    const BEADS: [[f64; 4]; 6] = [
        [-2.0, 0.0, 0.0, 0.3],
        [-1.5, -0.5, 0.0, 0.2],
        [0.0, 1.0, 0.5, 0.5],
        [1.0, -0.5, 0.0, 0.2],
        [-1.0, 0.3, 0.4, 0.3],
        [-1.0, 2.0, 0.0, 0.1],
    ];

    #[test]
    fn sweeps_that_cross_themselves_are_solids() {
        let beads = BEADS.map(DVec4::from);
        let straight: Vec<_> = beads.windows(2).map(|p| Bezier::line(p[0], p[1])).collect();
        assert_solid(&SphereSweep::new(&straight, 0.0));
        for spline in [Bezier::b_spline, Bezier::catmull_rom] {
            let curved: Vec<_> =
                beads.windows(4).map(|p| spline([p[0], p[1], p[2], p[3]])).collect();
            assert_solid(&SphereSweep::new(&curved, 0.0));
        }
    }

    #[test]
    fn a_capsule_has_round_ends() {
        let capsule =
            SphereSweep::new(&[Bezier::line(DVec4::W, DVec4::new(3.0, 0.0, 0.0, 1.0))], 0.0);
        let hits = crossings(&capsule, &Ray::new(DVec3::new(-2.0, 0.6, 0.0), DVec3::X));
        assert!(
            hits.len() == 2 && (hits[0].t - 1.2).abs() < 1e-9 && (hits[1].t - 5.8).abs() < 1e-9
        );
    }
}
