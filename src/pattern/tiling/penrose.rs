//! Penrose's three tilings, with fivefold symmetry about the origin.
//!
//! All are drawn on the kite and dart tiling. A half kite that holds the point is split into ever
//! smaller half kites and half darts (Robinson's triangles; Grünbaum and Shephard 1987, 10.3), and
//! the last of them carries a fixed drawing. In a drawing the tip is at the origin, the long side
//! runs along x, and the mirror line is at 36°.

use std::f64::consts::GOLDEN_RATIO;

use glam::DVec2;

use super::{Edge, Layout, Tile, Tiling, heading};

/// Where the tiles of a Penrose tiling are.
#[derive(Clone, Debug, PartialEq)]
pub struct Penrose {
    /// The length of the long side of the kites and darts.
    pub size: f64,
    /// The figure at the origin recurs after four splits; this picks one of the four.
    pub phase: u32,
    /// The drawings on a half kite and on a half dart.
    pub drawings: [Vec<Edge>; 2],
}

/// A half kite or a half dart, of any size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HalfTile {
    pub tip: DVec2,
    pub wing: DVec2,
    pub tail: DVec2,
    pub is_dart: bool,
}

impl HalfTile {
    /// The next smaller half tile that holds a point.
    fn split(self, point: DVec2) -> Self {
        let Self { tip, wing, tail, is_dart } = self;
        let cut = tip.lerp(if is_dart { wing } else { tail }, GOLDEN_RATIO - 1.0);
        let notch = tip.lerp(wing, 2.0 - GOLDEN_RATIO);
        let is_on_tips_side = |from: DVec2| {
            (cut - from).perp_dot(point - from) * (cut - from).perp_dot(tip - from) > 0.0
        };
        let (tip, wing, tail, is_dart) = match is_dart {
            true if is_on_tips_side(tail) => (tip, cut, tail, false),
            true => (wing, tail, cut, true),
            false if is_on_tips_side(notch) => (tip, cut, notch, true),
            false if is_on_tips_side(wing) => (wing, notch, cut, false),
            false => (wing, tail, cut, false),
        };
        Self { tip, wing, tail, is_dart }
    }
}

impl Penrose {
    /// The half tile that holds a point, and from which `coarseness` more splits lead to the tiling's own.
    pub fn half_tile(&self, point: DVec2, coarseness: u32) -> HalfTile {
        // Beyond this many rounds of four splits, an f64 cannot tell neighbouring tiles apart.
        const MAX_ROUNDS: f64 = 20.0;
        let rounds = (1.0 + (point.length() / self.size).log(GOLDEN_RATIO) / 4.0)
            .clamp(0.0, MAX_ROUNDS) as u32;
        let splits = 4 * rounds.max(coarseness.div_ceil(4)) + self.phase;
        let reach = self.size * GOLDEN_RATIO.powi(splits as i32);
        let turn_deg = point.to_angle().to_degrees();
        let wing_deg = 72.0 * (turn_deg / 72.0).round();
        let first = HalfTile {
            tip: DVec2::ZERO,
            wing: reach * heading(wing_deg),
            tail: reach * heading(wing_deg + 36_f64.copysign(turn_deg - wing_deg)),
            is_dart: false,
        };
        (coarseness..splits).fold(first, |half, _| half.split(point))
    }

    /// The drawing that covers a point, and the point's place in it.
    pub(super) fn locate(&self, point: DVec2) -> (&[Edge], DVec2) {
        let HalfTile { tip, wing, is_dart, .. } = self.half_tile(point, 0);
        let (side, offset) = ((wing - tip) / self.size, point - tip);
        (
            &self.drawings[usize::from(is_dart)],
            DVec2::new(side.dot(offset), side.perp_dot(offset).abs()),
        )
    }
}

fn pentagon(class: u32, start: DVec2, heading_deg: f64) -> Tile {
    Tile::regular(class, 5, start, heading_deg)
}

fn star(centre: DVec2, tip_heading_deg: f64) -> Tile {
    let tip = centre + heading(tip_heading_deg) / 36f64.to_radians().tan();
    let turns =
        (0..9).map(|side| f64::from(side / 2) * 72.0 + if side % 2 == 0 { 162.0 } else { 90.0 });
    Tile::walk(3, tip, turns.map(|turn| tip_heading_deg + turn))
}

/// Three points of a star, from the middle one.
fn boat(bow: DVec2, bow_heading_deg: f64) -> Tile {
    Tile::walk(4, bow, [162.0, 90.0, 234.0, 270.0, 306.0, 90.0].map(|turn| bow_heading_deg + turn))
}

fn diamond(tip: DVec2, heading_deg: f64) -> Tile {
    Tile::walk(5, tip, [0.0, 36.0, 180.0].map(|turn| heading_deg + turn))
}

/// Pentagons, stars, boats and diamonds on a half kite. Points are reached by unit steps from the star at its tip.
fn pentagons_on_kite(size: f64) -> Vec<Tile> {
    let star_tip = heading(36.0) / 36f64.to_radians().tan();
    let boat_corner = star_tip + heading(-18.0);
    let boat_side = boat_corner + heading(54.0);
    let bow = boat_side + heading(-90.0) + heading(-18.0);
    let waist = bow + heading(54.0);
    let (diamond_top, diamond_bottom) = (waist + heading(126.0), waist + heading(-18.0));
    vec![
        star(DVec2::ZERO, 36.0),
        star(size * heading(36.0), 0.0),
        pentagon(1, boat_corner, 162.0),
        pentagon(2, star_tip, -18.0),
        boat(bow, 0.0),
        pentagon(1, bow, 54.0),
        pentagon(2, waist, 234.0),
        diamond(diamond_top, -54.0),
        pentagon(0, diamond_bottom, -90.0),
        pentagon(2, diamond_bottom, 18.0),
        pentagon(1, diamond_top, -18.0),
        pentagon(0, boat_side, 18.0),
    ]
}

/// The same on a half dart, from the pentagon at its tip.
fn pentagons_on_dart(size: f64) -> Vec<Tile> {
    let diamond_tip = DVec2::new(0.5 / 36f64.to_radians().tan(), 0.5);
    let waist = diamond_tip + heading(18.0);
    let bow = waist + heading(-54.0);
    let boat_side = bow + heading(18.0) + heading(90.0);
    let boat_corner = boat_side + heading(-54.0);
    vec![
        pentagon(0, diamond_tip, 162.0),
        pentagon(2, diamond_tip, -90.0),
        diamond(diamond_tip, 18.0),
        pentagon(1, bow, 18.0),
        boat(bow, 180.0),
        pentagon(2, boat_corner, 18.0),
        pentagon(1, boat_corner, -90.0),
        pentagon(0, boat_side, 54.0),
        star(size * DVec2::X, 0.0),
    ]
}

pub(super) fn numbered(number: u32) -> Option<Tiling> {
    // Measured: they are a little under the inradii of the thin rhombus and the dart.
    let (rhombus_bevel, dart_bevel) = (0.291_538, 0.224_215);
    let quadrilateral = |class, size: f64, tail: f64| Tile {
        class,
        corners: vec![DVec2::ZERO, size * DVec2::X, tail * heading(36.0), size * heading(72.0)],
    };
    let (size, phase, class_count, bevel, tiles) = match number {
        25 => {
            let size = GOLDEN_RATIO.powi(3) / 36f64.to_radians().tan();
            (size, 3, 6, rhombus_bevel, [pentagons_on_kite(size), pentagons_on_dart(size)])
        }
        26 => (
            1.0,
            2,
            2,
            dart_bevel,
            [vec![quadrilateral(0, 1.0, 1.0)], vec![quadrilateral(1, 1.0, GOLDEN_RATIO - 1.0)]],
        ),
        27 => {
            let thick = Tile::walk(0, DVec2::ZERO, [-36.0, 36.0, 144.0]);
            let thin = Tile::walk(1, GOLDEN_RATIO * DVec2::X, [108.0, 144.0, 288.0]);
            (GOLDEN_RATIO, 2, 2, rhombus_bevel, [vec![thick.clone(), thin], vec![thick]])
        }
        _ => return None,
    };
    let drawings = tiles.map(|tiles| tiles.iter().flat_map(Tile::edges).collect());
    Some(Tiling { layout: Layout::Penrose(Penrose { size, phase, drawings }), class_count, bevel })
}
