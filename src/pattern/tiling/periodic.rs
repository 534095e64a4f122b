//! The 24 tilings that repeat, each as two periods and the tiles of one cell.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use glam::{DMat2, DVec2};

use super::{Layout, Tile, Tiling};

/// The height of an equilateral triangle of side 1.
const H: f64 = 0.866_025_403_784_438_6;

/// The inradius of that triangle.
const TRIANGLE_BEVEL: f64 = H / 3.0;

fn triangle(class: u32, start: [f64; 2], heading_deg: f64) -> Tile {
    Tile::regular(class, 3, start, heading_deg)
}

fn square(class: u32, start: [f64; 2], heading_deg: f64) -> Tile {
    Tile::regular(class, 4, start, heading_deg)
}

fn hexagon(class: u32, start: [f64; 2]) -> Tile {
    Tile::regular(class, 6, start, 0.0)
}

fn dodecagon(class: u32) -> Tile {
    Tile::regular(class, 12, [0.5, 0.5], 180.0)
}

/// Two equilateral triangles, with an acute corner at the origin.
fn rhombus(class: u32, heading_deg: f64) -> Tile {
    Tile::walk(class, DVec2::ZERO, [0.0, 60.0, 180.0].map(|turn| heading_deg + turn))
}

fn rectangle(class: u32, [x, y]: [f64; 2], [width, height]: [f64; 2]) -> Tile {
    let corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
    Tile { class, corners: corners.map(DVec2::from).to_vec() }
}

/// Dominoes that lie along x with the class `first`, and along y with the next class.
fn dominoes(first: u32, lying: &[[f64; 2]], standing: &[[f64; 2]]) -> Vec<Tile> {
    let lying = lying.iter().map(|&corner| rectangle(first, corner, [2.0, 1.0]));
    lying.chain(standing.iter().map(|&corner| rectangle(first + 1, corner, [1.0, 2.0]))).collect()
}

/// Dominoes woven around unit squares.
fn weave(squares: &[[f64; 2]], lying: &[[f64; 2]], standing: &[[f64; 2]]) -> Vec<Tile> {
    squares
        .iter()
        .map(|&corner| square(0, corner, 0.0))
        .chain(dominoes(1, lying, standing))
        .collect()
}

/// A square in a mitred frame. The classes are those of the square, then its bottom, right, top and left.
fn framed([middle, sides @ ..]: [u32; 5]) -> Vec<Tile> {
    let centre = DVec2::splat(SQRT_2);
    let bottom = [[-2.0, -2.0], [2.0, -2.0], [1.0, -1.0], [-1.0, -1.0]]
        .map(|corner| FRAC_1_SQRT_2 * DVec2::from(corner));
    let side = |(class, turn): (u32, DVec2)| Tile {
        class,
        corners: bottom.map(|at| centre + turn.rotate(at)).to_vec(),
    };
    let frame = sides.into_iter().zip([DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y]).map(side);
    frame.chain([rectangle(middle, [FRAC_1_SQRT_2; 2], [SQRT_2; 2])]).collect()
}

/// Three squares, two triangles and a hexagon, with these classes.
fn rhombitrihexagonal([a, b, c, d, e, f]: [u32; 6]) -> Vec<Tile> {
    let squares =
        [square(a, [H, -0.5], 0.0), square(b, [0.0, 0.0], 30.0), square(c, [0.0, 0.0], 240.0)];
    let rest = [triangle(d, [-0.5, H], 30.0), triangle(e, [H, -0.5], 90.0), hexagon(f, [-1.5, -H])];
    [squares, rest].concat()
}

/// A hexagon and eight triangles, given by the left end of their base if they point up and otherwise by their tip.
fn snub_hexagonal(hexagon_start: [f64; 2], up: [[f64; 2]; 4], down: [[f64; 2]; 4]) -> Vec<Tile> {
    let triangles =
        [up.map(|start| triangle(0, start, 0.0)), down.map(|start| triangle(1, start, 60.0))];
    triangles.into_iter().flatten().chain([hexagon(2, hexagon_start)]).collect()
}

/// Two hexagons of class 0, then three squares and a dodecagon with these classes.
fn truncated_trihexagonal([a, b, c, d]: [u32; 4]) -> Vec<Tile> {
    let squares = [
        square(a, [-0.5, 0.5 + 2.0 * H], 0.0),
        square(b, [0.5 + H, 0.0], 60.0),
        square(c, [-0.5 - H, 0.0], 30.0),
    ];
    [squares, [hexagon(0, [-0.5, 0.5]), hexagon(0, [1.0 + H, -H]), dodecagon(d)]].concat()
}

fn snub_square() -> Vec<Tile> {
    vec![
        triangle(0, [0.0, -0.5], 30.0),
        triangle(1, [0.0, 0.5], 60.0),
        triangle(2, [0.0, -0.5], 90.0),
        triangle(3, [H, 0.0], 0.0),
        square(4, [H, 0.0], 60.0),
        square(5, [0.5, -0.5 - H], 30.0),
    ]
}

pub(super) fn numbered(number: u32) -> Option<Tiling> {
    let squares = |x: f64, y: f64| DMat2::from_cols(DVec2::new(x, y), DVec2::new(-y, x));
    let triangles = |x: f64, y: f64| {
        DMat2::from_cols(DVec2::new(x, y), DVec2::new(0.5, H).rotate(DVec2::new(x, y)))
    };
    let rows = |height: f64| DMat2::from_cols(DVec2::X, DVec2::new(0.5, height));
    let origin = [0.0, 0.0];
    let (lattice, bevel, tiles) = match number {
        1 => (squares(1.0, 0.0), 0.5, vec![square(0, origin, 0.0)]),
        2 => (triangles(1.5, H), H, vec![hexagon(0, origin)]),
        3 => (rows(H), TRIANGLE_BEVEL, vec![triangle(0, origin, 0.0), triangle(1, origin, 60.0)]),
        4 => (rows(H), 0.5 * H, vec![rhombus(0, 0.0)]),
        5 => {
            (triangles(1.5, H), 0.5 * H, vec![rhombus(0, 0.0), rhombus(1, 60.0), rhombus(2, -60.0)])
        }
        6 => (
            DMat2::from_cols_array(&[1.0, 1.0, -2.0, 2.0]),
            0.5,
            dominoes(0, &[[0.0, -1.0]], &[origin]),
        ),
        7 => {
            let octagon = Tile::regular(1, 8, [-0.5, -0.5 - FRAC_1_SQRT_2], 0.0);
            (
                squares(1.0 + SQRT_2, 0.0),
                0.5,
                vec![square(0, [0.5 + FRAC_1_SQRT_2, 0.5], 45.0), octagon],
            )
        }
        8 => {
            let tiles = vec![
                triangle(0, [-0.5, -H], 0.0),
                triangle(1, [0.5, -H], 60.0),
                square(2, origin, 0.0),
            ];
            (rows(1.0 + H), TRIANGLE_BEVEL, tiles)
        }
        9 => {
            let tiles = vec![
                triangle(0, [-1.0, 0.0], 0.0),
                triangle(1, [0.5, -H], 60.0),
                hexagon(2, origin),
            ];
            (triangles(2.0, 0.0), TRIANGLE_BEVEL, tiles)
        }
        10 => (rows(1.0), 0.5, vec![square(0, origin, 0.0)]),
        11 => (
            squares(3.0, 0.0),
            0.5,
            weave(&[[1.0, 1.0]], &[[0.0, -1.0], [-2.0, 0.0]], &[origin, [-1.0, -2.0]]),
        ),
        12 => {
            let lying = [[1.0, 0.0], [1.0, -1.0], [-3.0, 0.0], [0.0, 2.0]];
            let standing = [origin, [-1.0, 0.0], [0.0, -2.0], [-1.0, -2.0]];
            (squares(3.0, 3.0), 0.5, weave(&[[1.0, 1.0], [1.0, -2.0]], &lying, &standing))
        }
        13 => (squares(2.0 * SQRT_2, 0.0), 0.25 * SQRT_2, framed([0, 1, 2, 1, 2])),
        14 => (squares(2.0 * SQRT_2, 0.0), 0.25 * SQRT_2, framed([4, 2, 0, 3, 1])),
        15 => (
            squares(2.0, 1.0),
            0.5,
            vec![square(0, origin, 0.0), rectangle(1, [-1.0, -2.0], [2.0, 2.0])],
        ),
        16 => (triangles(1.5 + H, 0.5 + H), TRIANGLE_BEVEL, rhombitrihexagonal([0, 0, 0, 1, 1, 2])),
        17 => (triangles(1.5 + H, 0.5 + H), TRIANGLE_BEVEL, rhombitrihexagonal([0, 1, 2, 3, 4, 5])),
        18 => (
            squares(2.0, 2.0),
            0.5,
            dominoes(0, &[[0.0, -1.0], [-2.0, 0.0]], &[origin, [1.0, 0.0]]),
        ),
        19 => {
            let up = [origin, [-0.5, -H], [-0.5, H], [1.0, 0.0]];
            let down = [origin, [0.5, -H], [1.0, 0.0], [0.0, -2.0 * H]];
            (triangles(2.0, 2.0 * H), TRIANGLE_BEVEL, snub_hexagonal([-1.5, -H], up, down))
        }
        20 => {
            let up = [origin, [-1.0, 0.0], [-0.5, H], [1.0, 0.0]];
            let down = [origin, [1.0, 0.0], [-0.5, -H], [1.5, -H]];
            (triangles(2.5, H), TRIANGLE_BEVEL, snub_hexagonal([0.0, -2.0 * H], up, down))
        }
        21 => (squares(0.5 + H, 0.5 + H), TRIANGLE_BEVEL, snub_square()),
        22 => {
            let tiles =
                vec![triangle(0, [-0.5, 0.5], 0.0), triangle(1, [1.0 + H, -H], 60.0), dodecagon(2)];
            (triangles(2.0 + 2.0 * H, 0.0), TRIANGLE_BEVEL, tiles)
        }
        23 => (triangles(3.0 + 2.0 * H, 0.0), 0.5, truncated_trihexagonal([1, 1, 1, 2])),
        24 => (triangles(3.0 + 2.0 * H, 0.0), 0.5, truncated_trihexagonal([1, 2, 3, 4])),
        _ => return None,
    };
    let class_count = 1 + tiles.iter().map(|tile| tile.class).max()?;
    let edges = tiles
        .iter()
        .flat_map(|tile| copies_in_first_cell(tile, lattice))
        .flat_map(|tile| tile.edges().collect::<Vec<_>>());
    Some(Tiling {
        layout: Layout::Periodic { plane_from_lattice: lattice, edges: edges.collect() },
        class_count,
        bevel,
    })
}

/// The copies of a tile whose bounds reach into the first cell of the lattice.
fn copies_in_first_cell(tile: &Tile, plane_from_lattice: DMat2) -> impl Iterator<Item = Tile> {
    // A tile that only touches the cell is not needed.
    const MARGIN: f64 = 1e-6;
    let corners = tile.corners.iter().map(|&corner| plane_from_lattice.inverse() * corner);
    let low = (corners.clone().fold(DVec2::INFINITY, DVec2::min) + MARGIN).floor().as_ivec2();
    let high = (corners.fold(DVec2::NEG_INFINITY, DVec2::max) - MARGIN).floor().as_ivec2();
    let cells = (low.x..=high.x)
        .flat_map(move |i| (low.y..=high.y).map(move |j| DVec2::new(i.into(), j.into())));
    cells.map(move |cell| Tile {
        class: tile.class,
        corners: tile.corners.iter().map(|corner| corner - plane_from_lattice * cell).collect(),
    })
}
