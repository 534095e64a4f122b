//! Height fields from images and from expressions: flat, spherical and cylindrical.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DVec2, DVec3, Vec3};

use super::Exact;
use super::chart::ChartKind;
use super::shape::Z_FROM_Y;
use super::tessellate::{MAX_VERTICES, add_face};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Expression, Place, Sampler};
use crate::lang::polyray::parser::Parser;
use crate::shape::{HeightField, HeightGrid, HeightNormals, Mesh, MeshData};
use crate::source::{Diagnostic, Span, limits};

/// What the heights are measured from.
#[derive(Clone, Copy)]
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
struct Samples {
    size: [usize; 2],
    heights: Vec<f32>,
}

/// The u and v of each sample.
fn places([columns, rows]: [usize; 2]) -> impl Iterator<Item = DVec2> {
    let last = DVec2::new(columns as f64, rows as f64) - 1.0;
    (0..columns * rows)
        .map(move |at| DVec2::new((at % columns) as f64, (at / columns) as f64) / last)
}

impl Parser<'_> {
    /// Reads what follows `word`, which is one of the twelve words with `height_` in them.
    pub(super) fn height_field(&mut self, word: &str, start: Span) -> Result<Exact> {
        let mut smooth = word.starts_with("smooth_");
        let (mut ground, most) = match word.trim_start_matches("smooth_").as_bytes()[0] {
            b's' => (Ground::Sphere, MAX_VERTICES),
            b'c' => (Ground::Cylinder, MAX_VERTICES),
            _ => (Ground::Flat([DVec2::ZERO, DVec2::ONE]), limits::GRID_POINTS),
        };
        let check = |[columns, rows]: [usize; 2]| match columns.min(rows) {
            ..2 => {
                Err(Diagnostic::error(start, "a height field needs at least two samples each way"))
            }
            _ => limits::check(
                start,
                "samples in a height field",
                columns.saturating_mul(rows),
                most,
            ),
        };
        let samples = if word.ends_with("_fn") {
            let size = self.numbers()?.map(|side| side as usize);
            check(size)?;
            let mut expression = self.next(Self::expression)?;
            if matches!(ground, Ground::Flat(_)) && self.eat(",") {
                let (low_x, [high_x, low_z, high_z]) =
                    (self.memory.context.number(&expression)?, self.numbers()?);
                if low_x == high_x || low_z == high_z {
                    return Err(Diagnostic::error(
                        self.since(start),
                        "this height field covers no area",
                    ));
                }
                ground = Ground::Flat([DVec2::new(low_x, low_z), DVec2::new(high_x, high_z)]);
                expression = self.next(Self::expression)?;
            }
            self.sample_heights(&expression, ground, size)?
        } else {
            let raster = self.raster()?;
            let size @ [columns, rows] = raster.size();
            check(size)?;
            // Polyray forgets to smooth this one form.
            smooth &= word != "smooth_sheight_field" || self.word() == ",";
            Samples {
                size,
                heights: (0..columns * rows)
                    .map(|at| raster.height_at(at % columns, at / columns))
                    .collect(),
            }
        };
        let samples = self.finite(samples, start);
        if let Ground::Flat(corners) = ground {
            return Ok(flat_field(samples, corners, smooth));
        }
        let [scale, offset] = self.optional(Self::numbers)?.unwrap_or([1.0, 128.0]);
        Ok(round_field(&samples, ground, |height| offset + scale * height, smooth))
    }

    fn sample_heights(
        &mut self,
        expression: &Expression,
        ground: Ground,
        size: [usize; 2],
    ) -> Result<Samples> {
        let sampler = Sampler::new(expression, &mut self.memory.context)?;
        if sampler.is_vector {
            return Err(Diagnostic::error(expression.span(), "expected a number, found a vector"));
        }
        let height = |uv| {
            self.sources.tick(expression.span())?;
            let point = ground.point(uv);
            Ok(sampler
                .at(
                    Place { point, world: point, uv, ..Place::default() },
                    &mut self.memory.context,
                )?
                .x as f32)
        };
        Ok(Samples { size, heights: places(size).map(height).collect::<Result<_>>()? })
    }

    fn finite(&mut self, mut samples: Samples, span: Span) -> Samples {
        if samples.heights.iter().any(|height| !height.is_finite()) {
            self.warn(span, "some of these heights are not numbers, and count as 0");
            samples
                .heights
                .iter_mut()
                .filter(|height| !height.is_finite())
                .for_each(|height| *height = 0.0);
        }
        samples
    }
}

fn flat_field(Samples { size, heights }: Samples, [low, high]: [DVec2; 2], smooth: bool) -> Exact {
    let normals = if smooth { HeightNormals::Ring } else { HeightNormals::Flat };
    let field = HeightField {
        normals,
        flat_normal_y: -1.0,
        ..HeightField::new(HeightGrid::new(size[0], heights))
    };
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
) -> Exact {
    let [columns, rows] = samples.size;
    // Polyray finds a cylinder's normals with its rows one unit apart, and never corrects them.
    let (kind, outward, stretch) = match ground {
        Ground::Sphere => (ChartKind::SphericalField, DVec3::ONE, Vec3::ONE),
        _ => (
            ChartKind::CylindricalField,
            DVec3::ONE.with_y(0.0),
            Vec3::ONE.with_y(rows as f32 - 1.0),
        ),
    };
    let position = |(uv, &height)| {
        (ground.point(uv) * (1.0 + outward * (radius(f64::from(height)) - 1.0))).as_vec3()
    };
    let mut data = MeshData {
        positions: places(samples.size).zip(&samples.heights).map(position).collect(),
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
    } else if kind == ChartKind::CylindricalField {
        data.normals.values = data.faces.iter().map(face_normal).collect();
        data.normals.faces = (0..data.faces.len() as u32).map(|face| [face; 3]).collect();
    }
    Exact::new(Mesh::new(data)).charted(kind, DAffine3::IDENTITY)
}
