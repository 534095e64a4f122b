//! The colours of patterns that are given no map.

use std::sync::LazyLock;

use glam::Vec3;

use crate::lang::povray::keyword::Keyword;
use crate::scene::{BlendMap, Pigment, Rgbft};

type Rgb = [f32; 3];

const BLACK: Rgb = [0.0; 3];
const WHITE: Rgb = [1.0; 3];
const RED: Rgb = [1.0, 0.0, 0.0];
const GREEN: Rgb = [0.0, 1.0, 0.0];
const BLUE: Rgb = [0.0, 0.0, 1.0];
const YELLOW: Rgb = [1.0, 1.0, 0.0];
const CYAN: Rgb = [0.0, 1.0, 1.0];
const MAGENTA: Rgb = [1.0, 0.0, 1.0];

/// The first map also serves every pattern that has none of its own.
#[rustfmt::skip]
const MAPS: [(Keyword, &[(f32, Rgb)]); 7] = [
    (Keyword::Gradient, &[(0.0, BLACK), (1.0, WHITE)]),
    (Keyword::Bozo, &[(0.4, WHITE), (0.4, GREEN), (0.6, GREEN), (0.6, BLUE), (0.8, BLUE), (0.8, RED)]),
    (Keyword::Wood, &[(0.6, [0.666, 0.312, 0.2]), (0.6, [0.4, 0.1333, 0.066])]),
    (Keyword::Marble, &[(0.0, [0.9, 0.8, 0.8]), (0.9, [0.9, 0.08, 0.08]), (0.9, BLACK)]),
    (Keyword::Agate, &[
        (0.0, WHITE), (0.5, [0.95, 0.75, 0.5]),
        (0.5, [0.9, 0.7, 0.5]), (0.6, [0.9, 0.7, 0.4]),
        (0.6, [1.0, 0.7, 0.4]), (1.0, [0.6, 0.3, 0.0]),
    ]),
    (Keyword::Radial, &[(0.0, CYAN), (0.333, YELLOW), (0.666, MAGENTA), (1.0, CYAN)]),
    (Keyword::Mandel, &[(0.001, BLACK), (0.001, CYAN), (0.012, YELLOW), (0.015, MAGENTA), (0.1, CYAN)]),
];

/// Built once, so that a default map can be told from a scene's own by its identity.
static DEFAULTS: LazyLock<[BlendMap<Pigment>; MAPS.len()]> = LazyLock::new(|| {
    MAPS.map(|(_, entries)| {
        BlendMap::new(entries.iter().map(|&(position, rgb)| (position.into(), plain(rgb))))
    })
});

fn plain(rgb: Rgb) -> Pigment {
    Rgbft::opaque(Vec3::from(rgb).as_dvec3()).into()
}

/// The map of the pattern with this keyword.
pub fn default_map(pattern: Keyword) -> BlendMap<Pigment> {
    DEFAULTS[MAPS.iter().position(|&(keyword, _)| keyword == pattern).unwrap_or(0)].clone()
}

/// Whether a map came from [`default_map`].
pub fn is_default(map: &BlendMap<Pigment>) -> bool {
    DEFAULTS.iter().any(|default| default.identity() == map.identity())
}

/// The colour of one block of the block pattern with this keyword.
pub fn default_block(pattern: Keyword, index: usize) -> Pigment {
    plain(match pattern {
        Keyword::Brick => [[0.5; 3], [0.6, 0.15, 0.15]][index],
        Keyword::Checker | Keyword::Hexagon | Keyword::Object => [BLUE, GREEN, RED][index],
        _ => [RED, GREEN, BLUE, YELLOW, CYAN, MAGENTA][index],
    })
}
