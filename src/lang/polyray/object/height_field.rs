//! Height fields from images and from expressions: flat, spherical and cylindrical.

use std::cell::LazyCell;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::chart::ChartKind;
use super::shape::Z_FROM_Y;
use super::tessellate::{MAX_VERTICES, add_face};
use super::{Exact, LazyExact};
use crate::expr::Function;
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Expression, Place, Sampler};
use crate::lang::polyray::parser::Parser;
use crate::shape::{HeightField, HeightGrid, HeightNormals, Mesh, MeshData, Shape};
use crate::source::{Cache, Diagnostic, Span, limits};

/// What the heights are measured from.
#[derive(Clone, Copy, PartialEq)]
enum Ground {
    /// The rectangle between two corners in x and z.
    Flat([DVec2; 2]),
    Sphere,
    Cylinder,
}

impl Ground {
    /// The point of height 0 on a flat ground, or of radius 1 on a round one.
    fn point(self, uv: DVec2) -> DVec3 {
        let (outward, latitude) =
            (DVec2::from_angle(TAU * uv.x), DVec2::from_angle(PI * (uv.y - 0.5)));
        let (across, y) = match self {
            Self::Flat([low, high]) => (low + (high - low) * uv, 0.0),
            Self::Sphere => (outward * latitude.x, latitude.y),
            Self::Cylinder => (outward, uv.y),
        };
        DVec3::new(across.x, y, across.y)
    }
}

/// Heights in rows from the bottom.
#[derive(PartialEq)]
struct Samples {
    size: [usize; 2],
    heights: Vec<f32>,
    /// Whether some were not numbers, and have been set to 0.
    has_holes: bool,
}

impl Samples {
    fn new(size: [usize; 2], mut heights: Vec<f32>) -> Self {
        let holes = heights
            .iter_mut()
            .filter(|height| !height.is_finite())
            .map(|height| *height = 0.0)
            .count();
        Self { size, heights, has_holes: holes > 0 }
    }
}

/// The u and v of the sample with this number.
fn uv_of(at: usize, [columns, rows]: [usize; 2]) -> DVec2 {
    DVec2::new((at % columns) as f64, (at / columns) as f64)
        / (DVec2::new(columns as f64, rows as f64) - 1.0)
}

/// Heights that are worked out when a frame needs them, so that a frame that is only read costs little.
type Heights = Box<dyn FnOnce(&Cache) -> Result<Arc<Samples>>>;

impl Parser<'_> {
    /// Reads what follows `word`, which is one of the twelve words with `height_` in them.
    pub(super) fn height_field(&mut self, word: &str, start: Span) -> Result<LazyExact> {
        let mut smooth = word.starts_with("smooth_");
        let (mut ground, most) = match word.trim_start_matches("smooth_").as_bytes()[0] {
            b's' => (Ground::Sphere, MAX_VERTICES),
            b'c' => (Ground::Cylinder, MAX_VERTICES),
            _ => (Ground::Flat([DVec2::ZERO, DVec2::ONE]), limits::GRID_POINTS),
        };
        let checked = |[columns, rows]: [usize; 2]| match columns.min(rows) {
            ..2 => {
                Err(Diagnostic::error(start, "a height field needs at least two samples each way"))
            }
            _ => limits::check(
                start,
                "samples in a height field",
                columns.saturating_mul(rows),
                most,
            )
            .map(|()| [columns, rows]),
        };
        let heights: Heights = if word.ends_with("_fn") {
            let size = checked(self.numbers()?.map(|side| side as usize))?;
            let mut expression = self.next(Self::expression)?;
            if matches!(ground, Ground::Flat(_)) && self.eat(",") {
                ground = self.rectangle(&expression)?;
                expression = self.next(Self::expression)?;
            }
            self.heights_of(&expression, ground, size)?
        } else {
            let raster = self.raster()?;
            let size @ [columns, rows] = checked(raster.size())?;
            // Polyray forgets to smooth this one form.
            smooth &= word != "smooth_sheight_field" || self.word() == ",";
            Box::new(move |cache| {
                let heights =
                    (0..columns * rows).map(|at| raster.height_at(at % columns, at / columns));
                Ok(cache.derived(&raster, (), || Samples::new(size, heights.collect())))
            })
        };
        let [scale, offset] = self.optional(Self::numbers)?.unwrap_or([1.0, 128.0]);
        let cache = self.sources.cache.clone();
        Ok(LazyCell::new(Box::new(move || {
            let samples = heights(&cache)?;
            let field = match ground {
                Ground::Flat(corners) => {
                    let grid = || HeightGrid::new(samples.size[0], samples.heights.clone());
                    flat_field(cache.derived(&samples, (), grid), corners, smooth)
                }
                _ => {
                    let mesh =
                        || round_field(&samples, ground, |height| offset + scale * height, smooth);
                    let mesh = cache.derived(&samples, (ground, scale, offset, smooth), mesh);
                    let kind = if ground == Ground::Sphere {
                        ChartKind::SphericalField
                    } else {
                        ChartKind::CylindricalField
                    };
                    Exact::new(Shape::Mesh(mesh)).charted(kind, DAffine3::IDENTITY)
                }
            };
            Ok(Exact {
                flaw: samples
                    .has_holes
                    .then_some("some of these heights are not numbers, and count as 0"),
                ..field
            })
        })))
    }

    /// Reads the rest of the ranges of x and z.
    fn rectangle(&mut self, low_x: &Expression) -> Result<Ground> {
        let (start, low_x) = (low_x.span(), self.memory.context.number(low_x)?);
        let [high_x, low_z, high_z] = self.numbers()?;
        if low_x == high_x || low_z == high_z {
            return Err(Diagnostic::error(self.since(start), "this height field covers no area"));
        }
        Ok(Ground::Flat([DVec2::new(low_x, low_z), DVec2::new(high_x, high_z)]))
    }

    fn heights_of(
        &mut self,
        expression: &Expression,
        ground: Ground,
        size: [usize; 2],
    ) -> Result<Heights> {
        let sampler = Sampler::new(expression, &mut self.memory.context)?;
        if sampler.is_vector {
            return Err(Diagnostic::error(expression.span(), "expected a number, found a vector"));
        }
        let count = size[0] * size[1];
        let place = move |at| {
            let (uv, point) = (uv_of(at, size), ground.point(uv_of(at, size)));
            Place { point, world: point, uv, ..Place::default() }
        };
        if let Some(function) = sampler.function {
            let (deadline, span) = (self.sources.deadline(), expression.span());
            return Ok(Box::new(move |cache| {
                let sampled = |(function, ..): &(Function, Ground, [usize; 2])| {
                    let mut heights = vec![0.0; count];
                    heights.par_chunks_mut(size[0]).enumerate().try_for_each(
                        |(row, heights)| {
                            for (at, height) in (row * size[0]..).zip(heights) {
                                *height = function.value(&place(at).to_array()) as f32;
                            }
                            deadline.check(span)
                        },
                    )?;
                    Ok(cache.shared(size, Samples::new(size, heights)))
                };
                cache.made(size, (function, ground, size), sampled)
            }));
        }
        // Random numbers must be drawn now, and in order.
        let height = |at| {
            self.sources.tick(expression.span())?;
            Ok(sampler.at(place(at), &mut self.memory.context)?.x as f32)
        };
        let heights = (0..count).map(height).collect::<Result<_>>()?;
        Ok(Box::new(move |cache| Ok(cache.shared(size, Samples::new(size, heights)))))
    }
}

fn flat_field(grid: Arc<HeightGrid>, [low, high]: [DVec2; 2], smooth: bool) -> Exact {
    let normals = if smooth { HeightNormals::Ring } else { HeightNormals::Flat };
    let field = HeightField { normals, flat_normal_y: -1.0, ..HeightField::new(grid) };
    let extent = high - low;
    let frame = DAffine3::from_cols(
        extent.x * DVec3::X,
        DVec3::Y,
        extent.y * DVec3::Z,
        DVec3::new(low.x, 0.0, low.y),
    );
    Exact::placed(field, frame).charted(ChartKind::Flat, frame * Z_FROM_Y)
}

fn round_field(
    samples: &Samples,
    ground: Ground,
    radius: impl Fn(f64) -> f64,
    smooth: bool,
) -> Mesh {
    let [columns, rows] = samples.size;
    // Polyray finds a cylinder's normals with its rows one unit apart, and never corrects them.
    let (outward, stretch) = match ground {
        Ground::Sphere => (DVec3::ONE, Vec3::ONE),
        _ => (DVec3::ONE.with_y(0.0), Vec3::ONE.with_y(rows as f32 - 1.0)),
    };
    let position = |(at, &height)| {
        (ground.point(uv_of(at, samples.size))
            * (1.0 + outward * (radius(f64::from(height)) - 1.0)))
            .as_vec3()
    };
    let mut data = MeshData {
        positions: samples.heights.iter().enumerate().map(position).collect(),
        ..MeshData::default()
    };
    for first in (0..columns * (rows - 1)).filter(|at| at % columns != columns - 1) {
        let [a, b, c, d] =
            [first, first + columns, first + 1, first + columns + 1].map(|index| index as u32);
        add_face(&mut data, [a, b, c]);
        add_face(&mut data, [c, b, d]);
    }

    let face_normal = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|index| (data.positions[index as usize] * stretch).as_dvec3());
        // The sliver that rounding leaves at a pole has no direction worth counting.
        let normal = (c - a).cross(b - a);
        if normal.length() < 1e-10 { Vec3::ZERO } else { normal.normalize().as_vec3() }
    };
    if smooth {
        let mut sums = vec![Vec3::ZERO; data.positions.len()];
        for face in &data.faces {
            face.iter().for_each(|&index| sums[index as usize] += face_normal(face));
        }
        data.normals.values = sums.iter().map(|sum| sum.normalize_or(Vec3::Y)).collect();
    } else if ground == Ground::Cylinder {
        data.normals.values = data.faces.iter().map(face_normal).collect();
        data.normals.faces = (0..data.faces.len() as u32).map(|face| [face; 3]).collect();
    }
    Mesh::new(data)
}
