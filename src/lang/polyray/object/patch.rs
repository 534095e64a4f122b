//! Surfaces over u and v: Bézier patches, NURBS and parametric surfaces.

use std::rc::Rc;

use glam::{DMat4, DVec2, DVec3, DVec4};

use super::parse::MAX_STEPS;
use super::tessellate::Sheet;
use super::{Body, Object};
use crate::expr::{Function, Graph};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Context, Evaluator, Expression, Variables};
use crate::lang::polyray::parser::Parser;
use crate::math::Bounds;
use crate::source::{Diagnostic, Span};

/// The highest order of a NURB.
const MAX_ORDER: usize = 32;

/// A surface with the steps and the range that it has unless its object says otherwise.
pub struct Patch {
    surface: Surface,
    pub steps: [usize; 2],
    pub range: [DVec2; 2],
}

enum Surface {
    /// A weighted mean of rows of points, whose fourth components are their weights.
    Tensor {
        bases: [Basis; 2],
        points: Vec<Vec<DVec4>>,
        is_rational: bool,
    },
    Formula(Expression),
}

enum Basis {
    /// Takes (t³, t², t, 1) to the four weights.
    Cubic(Box<DMat4>),
    Spline {
        order: usize,
        knots: Vec<f64>,
    },
}

impl Basis {
    /// Each control point's weight at `t`, and the weight's derivative.
    fn weights(&self, t: f64) -> Vec<DVec2> {
        let (order, knots) = match self {
            Self::Spline { order, knots } => (*order, knots),
            Self::Cubic(matrix) => {
                let (values, slopes) = (
                    **matrix * DVec4::new(t * t * t, t * t, t, 1.0),
                    **matrix * DVec4::new(3.0 * t * t, 2.0 * t, 1.0, 0.0),
                );
                return (0..4).map(|i| DVec2::new(values[i], slopes[i])).collect();
            }
        };
        // Cox and de Boor's recurrence. The last span that is not empty also takes its end.
        let end = knots[knots.len() - 1];
        let holds =
            |span: &[f64]| span[0] < span[1] && span[0] <= t && (t < span[1] || span[1] == end);
        let mut weights: Vec<DVec2> =
            knots.windows(2).map(|span| DVec2::new(f64::from(holds(span)), 0.0)).collect();
        for degree in 1..order {
            let share = |i: usize| {
                Some(knots[i + degree] - knots[i])
                    .filter(|&width| width > 0.0)
                    .map_or(0.0, |width| weights[i].x / width)
            };
            let raised = |i: usize| {
                let value = (t - knots[i]) * share(i) + (knots[i + degree + 1] - t) * share(i + 1);
                DVec2::new(value, degree as f64 * (share(i) - share(i + 1)))
            };
            weights = (0..weights.len() - 1).map(raised).collect();
        }
        weights
    }
}

impl Patch {
    /// The point and the normal as a function of u and v.
    pub fn sheet(&self, context: &mut Context) -> Result<Sheet<'_>> {
        let vertex =
            |point, normal: DVec3| (point, if normal.length() < 1e-10 { DVec3::X } else { normal });
        Ok(match &self.surface {
            Surface::Formula(expression) => {
                let function = with_normal(expression, context)?;
                Box::new(move |uv: DVec2| {
                    let values: [f64; 6] = function.values(&uv.to_array());
                    vertex(DVec3::from_slice(&values), DVec3::from_slice(&values[3..]))
                })
            }
            Surface::Tensor { bases, points, is_rational } => Box::new(move |uv: DVec2| {
                let (along_u, along_v) = (bases[0].weights(uv.x), bases[1].weights(uv.y));
                let [mut sum, mut by_u, mut by_v] = [DVec4::ZERO; 3];
                for (row, u) in
                    points.iter().zip(&along_u).filter(|(_, weight)| **weight != DVec2::ZERO)
                {
                    for (point, v) in row.iter().zip(&along_v) {
                        let weighted =
                            (point.truncate() * point.w).extend(point.w * f64::from(*is_rational));
                        (sum, by_u, by_v) = (
                            sum + weighted * u.x * v.x,
                            by_u + weighted * u.y * v.x,
                            by_v + weighted * u.x * v.y,
                        );
                    }
                }
                let weight = if *is_rational { sum.w } else { 1.0 };
                let point = sum.truncate() / weight;
                let [by_u, by_v] =
                    [by_u, by_v].map(|slope| (slope.truncate() - point * slope.w) / weight);
                vertex(point, by_u.cross(by_v))
            }),
        })
    }
}

/// From u and v to a parametric surface's point and normal.
fn with_normal(expression: &Expression, context: &mut Context) -> Result<Function> {
    let graph = Graph::new();
    let (u, v) = (graph.input(0), graph.input(1));
    let seen = Variables { uvw: graph.vector(u, v, 0.0), ..Variables::zero(&graph) };
    let point = Evaluator::later(&graph, context, seen).vector(expression)?;
    let normal = point.map(|x| x.derivative(v)).cross(point.map(|x| x.derivative(u)));
    Ok(graph.finish(&[point.to_array(), normal.to_array()].concat()))
}

impl Parser<'_> {
    /// Reads what follows `bezier`, `nurb` or `parametric`.
    pub(super) fn patch(&mut self, word: &str, start: Span) -> Result<Object> {
        let patch = match word {
            "bezier" => self.bezier()?,
            "nurb" => self.nurb()?,
            _ => Patch {
                surface: Surface::Formula(self.expression()?),
                steps: [32; 2],
                range: [DVec2::ZERO, DVec2::ONE],
            },
        };
        let bounds = match &patch.surface {
            Surface::Tensor { points, .. } => {
                Bounds::of_points(points.iter().flatten().map(|point| point.truncate()))
            }
            Surface::Formula(_) => Bounds::around(DVec3::ZERO, DVec3::ONE),
        };
        Ok(Object::new(Body::Patch(Rc::new(patch)), bounds, start))
    }

    fn bezier(&mut self) -> Result<Patch> {
        let [kind, _flatness] = self.numbers()?;
        let steps = [self.next(Self::steps)?, self.next(Self::steps)?];
        let row = |parser: &mut Self| {
            (0..4).map(|_| Ok(parser.next(Self::vector)?.extend(1.0))).collect::<Result<Vec<_>>>()
        };
        let points = (0..4).map(|_| row(self)).collect::<Result<_>>()?;
        #[rustfmt::skip]
        let (rows, divisor) = match kind as i64 {
            0..=3 => ([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 3, 0, 0], [1, 0, 0, 0]], 1.0),
            4 => ([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]], 6.0),
            5 => ([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]], 2.0),
            _ => ([[2, -2, 1, 1], [-3, 3, -2, -1], [0, 0, 1, 0], [1, 0, 0, 0]], 1.0),
        };
        let matrix =
            DMat4::from_cols_array_2d(&rows.map(|row| row.map(|entry| f64::from(entry) / divisor)));
        // Polyray transposes the matrix for v, which is harmless only for the symmetric Bézier basis.
        let bases = [matrix, matrix.transpose()].map(|matrix| Basis::Cubic(matrix.into()));
        Ok(Patch {
            surface: Surface::Tensor { bases, points, is_rational: false },
            steps,
            range: [DVec2::ZERO, DVec2::ONE],
        })
    }

    fn nurb(&mut self) -> Result<Patch> {
        let direction = |parser: &mut Self| {
            let order = parser.count("the order of a NURB", 2, MAX_ORDER)?;
            Ok((
                order,
                parser.next(|parser| parser.count("the number of points", order, MAX_STEPS))?,
            ))
        };
        let sizes = [direction(self)?, self.next(direction)?];
        let mut mesh = self.next(Self::expression)?;
        let mut given_knots = [None, None];
        if self.eat(",") {
            given_knots = [Some(mesh), Some(self.expression()?)];
            mesh = self.next(Self::expression)?;
        }

        let context = &mut self.memory.context;
        let mut points = Vec::new();
        for row in context.array(&mesh)?.iter() {
            let row = context
                .array(row)?
                .iter()
                .map(|point| context.vector(point))
                .collect::<Result<Vec<_>>>()?;
            points.push(
                row.iter()
                    .map(|point| if point.w == 0.0 { point.with_w(1.0) } else { *point })
                    .collect::<Vec<_>>(),
            );
        }
        let [(_, rows), (_, columns)] = sizes;
        if points.len() != rows || points.iter().any(|row| row.len() != columns) {
            return Err(Diagnostic::error(
                mesh.span(),
                format!("this NURB needs {rows} rows of {columns} points"),
            ));
        }
        let [u_knots, v_knots] = given_knots;
        let bases =
            [spline_basis(sizes[0], u_knots, context)?, spline_basis(sizes[1], v_knots, context)?];
        // The range is that of the default knots, whatever knots were given.
        let end = DVec2::from(sizes.map(|(order, count)| (count + 1 - order) as f64));
        Ok(Patch {
            surface: Surface::Tensor { bases, points, is_rational: true },
            steps: [2 * rows, 2 * columns],
            range: [DVec2::ZERO, end],
        })
    }
}

fn spline_basis(
    (order, count): (usize, usize),
    given: Option<Expression>,
    context: &mut Context,
) -> Result<Basis> {
    if let Some(given) = given {
        let knots = context
            .array(&given)?
            .iter()
            .map(|knot| context.number(knot))
            .collect::<Result<Vec<_>>>()?;
        if knots.len() == order + count {
            return Ok(Basis::Spline { order, knots });
        }
        context.warn(
            given.span(),
            format!("these are not {} knots, so even ones are used", order + count),
        );
    }
    let knots =
        (0..order + count).map(|i| (i.clamp(order - 1, count) + 1 - order) as f64).collect();
    Ok(Basis::Spline { order, knots })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rational_quadratic_traces_a_circle_with_radial_normals() {
        let arc = |z| {
            vec![
                DVec4::new(1.0, 0.0, z, 1.0),
                DVec4::new(1.0, 1.0, z, 0.5_f64.sqrt()),
                DVec4::new(0.0, 1.0, z, 1.0),
            ]
        };
        let bases = [(2, 2), (3, 3)]
            .map(|size| spline_basis(size, None, &mut Context::default()).ok().unwrap());
        let surface =
            Surface::Tensor { bases, points: vec![arc(0.0), arc(1.0)], is_rational: true };
        let patch = Patch { surface, steps: [1; 2], range: [DVec2::ZERO, DVec2::ONE] };
        let sheet = patch.sheet(&mut Context::default()).ok().unwrap();
        for v in [0.0, 0.3, 1.0] {
            let (point, normal) = sheet(DVec2::new(1.0, v));
            assert!(
                (point.truncate().length() - 1.0).abs() < 1e-12 && (point.z - 1.0).abs() < 1e-12
            );
            assert!(normal.cross(point.with_z(0.0)).length() < 1e-12);
        }
    }
}
