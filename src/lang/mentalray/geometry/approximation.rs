//! `approximate` statements: how finely a curved or displaced surface is cut into triangles.

use glam::DVec3;

use super::area_normal;

/// mental ray never subdivides more often than this.
pub const MAX_LEVEL: u32 = 7;

/// One `approximate` statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Approximation {
    pub technique: Technique,
    /// The least and greatest number of times that a triangle is split in four.
    pub levels: [u32; 2],
    /// From 0, where displaced triangles share smooth normals, to 1, where they are facets.
    pub sharpness: f64,
}

/// What decides the number of pieces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Technique {
    /// Pieces per patch and degree of a surface, along u and v; for polygons, u levels.
    Parametric([f64; 2]),
    /// Pieces in a whole surface, along u and v; for polygons, u levels.
    Regular([f64; 2]),
    /// Subdivision until the criteria hold.
    Adaptive(Criteria),
}

/// Bounds on a triangle. Those that are zero are not used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Criteria {
    /// The longest edge.
    pub length: f64,
    /// The greatest distance from the true surface.
    pub distance: f64,
    /// The greatest turn of the normal.
    pub angle_deg: f64,
    /// Lengths are in pixel diagonals, not object units.
    pub in_pixels: bool,
    /// One criterion that holds is enough.
    pub any: bool,
}

/// The camera as an object sees it, for criteria that are measured in pixels.
#[derive(Clone, Copy, Debug, Default)]
pub struct View {
    pub eye: DVec3,
    /// A pixel's diagonal at the eye, which is not zero for an orthographic camera.
    pub diagonal_at_eye: f64,
    /// The growth of that diagonal per unit of distance.
    pub diagonal_slope: f64,
}

impl Approximation {
    /// No subdivision: only the given vertices are displaced.
    pub const NONE: Self =
        Self { technique: Technique::Parametric([0.0; 2]), levels: [0, 0], sharpness: 0.0 };

    /// For a free-form surface that has no statement of its own.
    pub const SMOOTH: Self = Self {
        technique: Technique::Adaptive(Criteria {
            length: 0.0,
            distance: 0.0,
            angle_deg: 5.0,
            in_pixels: false,
            any: false,
        }),
        levels: [1, 5],
        sharpness: 0.0,
    };

    /// Whether the result depends on where the camera is.
    pub fn depends_on_view(&self) -> bool {
        matches!(self.technique, Technique::Adaptive(Criteria { in_pixels: true, .. }))
    }
}

impl Criteria {
    /// Whether a triangle is fine enough. `midpoints[i]` is the true surface halfway from corner `i` to the next.
    pub fn hold(&self, corners: [DVec3; 3], midpoints: [DVec3; 3], view: &View) -> bool {
        let unit = match self.in_pixels {
            true => view.diagonal_at_eye + view.diagonal_slope * view.eye.distance(midpoints[0]),
            false => 1.0,
        };
        let next = |i: usize| (i + 1) % 3;
        let short = || (0..3).all(|i| corners[i].distance(corners[next(i)]) <= self.length * unit);
        let close = || {
            (0..3).all(|i| {
                corners[i].midpoint(corners[next(i)]).distance(midpoints[i]) <= self.distance * unit
            })
        };
        let flat = || {
            // Neighbouring triangles are twice as far apart as the quarters of this one, and turn twice as much.
            let (middle, least_cosine) =
                (area_normal(midpoints), (self.angle_deg / 2.0).to_radians().cos());
            (0..3).all(|i| {
                let quarter = area_normal([corners[next(i)], midpoints[next(i)], midpoints[i]]);
                quarter.dot(middle) >= least_cosine * quarter.length() * middle.length()
            })
        };
        let verdicts = [
            (self.length > 0.0).then(short),
            (self.distance > 0.0).then(close),
            (self.angle_deg > 0.0).then(flat),
        ];
        !verdicts.contains(&Some(false)) || (self.any && verdicts.contains(&Some(true)))
    }
}
