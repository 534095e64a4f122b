//! The curved shapes that a few numbers describe, and the way to all the others.

use glam::{DAffine3, DQuat, DVec2, DVec3, DVec4, Vec4Swizzles};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::math::complex::ComplexFunction;
use crate::scene::Object;
use crate::shape::{
    Barrel, Julia, JuliaRule, Polynomial, Shape, Sphere, Spindle, Superellipsoid, Term, Torus,
};
use crate::source::Span;

/// A point is inside a polynomial where its value is below this.
const POLYNOMIAL_INSIDE: f64 = 1e-4;
/// The most iterations of a fractal, and the most steps of its march in one unit.
const JULIA_EFFORT: usize = 1_000_000;

/// The powers of x, y and z in each term of a polynomial, in the order that `poly` lists them.
fn term_powers(order: u8) -> impl Iterator<Item = [u8; 3]> {
    let falling = |from: u8| (0..=from).rev();
    falling(order).flat_map(move |x| {
        falling(order - x).flat_map(move |y| falling(order - x - y).map(move |z| [x, y, z]))
    })
}

fn fractal_function(keyword: Keyword) -> Option<ComplexFunction> {
    Some(match keyword {
        Keyword::Sqr => ComplexFunction::Square,
        Keyword::Cube => ComplexFunction::Cube,
        Keyword::Reciprocal => ComplexFunction::Reciprocal,
        Keyword::Exp => ComplexFunction::Exp,
        Keyword::Ln | Keyword::Log => ComplexFunction::Ln,
        Keyword::Sin => ComplexFunction::Sin,
        Keyword::Cos => ComplexFunction::Cos,
        Keyword::Tan => ComplexFunction::Tan,
        Keyword::Sinh => ComplexFunction::Sinh,
        Keyword::Cosh => ComplexFunction::Cosh,
        Keyword::Tanh => ComplexFunction::Tanh,
        Keyword::Asin => ComplexFunction::Asin,
        Keyword::Acos => ComplexFunction::Acos,
        Keyword::Atan => ComplexFunction::Atan,
        Keyword::Asinh => ComplexFunction::Asinh,
        Keyword::Acosh => ComplexFunction::Acosh,
        Keyword::Atanh => ComplexFunction::Atanh,
        _ => return None,
    })
}

impl Parser<'_> {
    /// Reads what follows `keyword {`, up to the modifiers that all objects have.
    pub fn curved_shape(&mut self, keyword: Keyword, start: Span) -> Result<Object> {
        let shape: Shape = match keyword {
            Keyword::BicubicPatch => return self.bicubic_patch(start),
            Keyword::Blob => return self.blob(start),
            Keyword::HeightField => return self.height_field(start),
            Keyword::Lathe => return self.lathe(start),
            Keyword::Lemon => return self.lemon(start),
            Keyword::Prism => return self.prism(start),
            Keyword::SphereSweep => return self.sphere_sweep(start),
            Keyword::Text => return self.text(start),
            Keyword::Cubic => self.listed_polynomial(3)?.into(),
            Keyword::JuliaFractal => self.julia_fractal()?.into(),
            Keyword::Ovus => self.ovus(start)?,
            Keyword::Poly => {
                self.polynomial_order().and_then(|order| self.listed_polynomial(order))?.into()
            }
            Keyword::Polynomial => self.named_polynomial()?.into(),
            Keyword::Quartic => self.listed_polynomial(4)?.into(),
            Keyword::Sor => self.sor(start)?.into(),
            Keyword::Superellipsoid => {
                self.vector2().map(|powers| Superellipsoid::new(powers.x, powers.y))?.into()
            }
            Keyword::Torus => self.torus()?.into(),
            _ => return Err(self.error_since(start, format!("`{keyword}` is not a shape"))),
        };
        Ok(Object::primitive(shape, start))
    }

    fn torus(&mut self) -> Result<Torus> {
        let (major_radius, minor_radius) = (self.then_comma(Self::float)?, self.float()?);
        let mode = match self.peek_keyword()? {
            Some(Keyword::Union) => self.taken(Some(Spindle::Union)),
            Some(Keyword::Merge) => self.taken(Some(Spindle::Merge)),
            Some(Keyword::Difference) => self.taken(Some(Spindle::Difference)),
            Some(Keyword::Intersection) => self.taken(Some(Spindle::Intersection)),
            _ => None,
        };
        // Without a spindle the mode means nothing, and `intersection` would leave nothing.
        let has_spindle = minor_radius.abs() > major_radius.abs();
        Ok(Torus {
            spindle_faces_out: has_spindle && (mode.is_some() || self.follows_3_8()),
            ..Torus::new(
                major_radius,
                minor_radius,
                mode.filter(|_| has_spindle).unwrap_or_default(),
            )
        })
    }

    fn ovus(&mut self, start: Span) -> Result<Shape> {
        let radii = DVec2::new(self.then_comma(Self::float)?, self.float()?);
        let (mut height, mut arc_radius) = (radii.x, 2.0 * radii.max_element());
        loop {
            match self.peek_keyword()? {
                Some(Keyword::Distance) => height = self.after(Self::float)?,
                Some(Keyword::Radius) => arc_radius = self.after(Self::float)?,
                // This tunes POV-Ray's root finder.
                Some(Keyword::Precision) => _ = self.after(Self::float)?,
                _ => break,
            }
        }
        if radii.min_element().min(height).min(arc_radius) < 0.0 {
            return Err(self.error_since(start, "the sizes of an ovus cannot be negative"));
        }
        if height > (radii.x - radii.y).abs() {
            self.check_arc_radius(start, arc_radius, Barrel::least_ovus_radius(height, radii));
            return Ok(Barrel {
                banded_uv: self.follows_3_8(),
                ..Barrel::ovus(height, radii, arc_radius)
            }
            .into());
        }
        self.warn_at(start, "this ovus is only its larger ball, which swallows the other");
        let centre = if radii.y > radii.x { height * DVec3::Y } else { DVec3::ZERO };
        Ok(Sphere { centre, radius: radii.max_element() }.into())
    }

    fn check_arc_radius(&mut self, start: Span, radius: f64, least: f64) {
        if radius < least * (1.0 - 1e-9) {
            self.warn_at(
                start,
                format!("the radius of the side is raised to the least possible, {least:.6}"),
            );
        }
    }

    fn lemon(&mut self, start: Span) -> Result<Object> {
        let (base, base_radius) = (self.then_comma(Self::vector)?, self.then_comma(Self::float)?);
        let (cap, cap_radius) = (self.then_comma(Self::vector)?, self.then_comma(Self::float)?);
        let (arc_radius, open) = (self.float()?, self.eat(Keyword::Open)?);
        let (height, end_radii) = (base.distance(cap), DVec2::new(base_radius, cap_radius));
        if height == 0.0 {
            return Err(self.error_since(start, "a lemon needs two distinct end points"));
        }
        if end_radii.min_element().min(arc_radius) < 0.0 {
            return Err(self.error_since(start, "the radii of a lemon cannot be negative"));
        }
        self.check_arc_radius(start, arc_radius, Barrel::least_lemon_radius(height, end_radii));
        let mut object =
            Object::primitive(Barrel::lemon(height, end_radii, arc_radius, open), start);
        let turn = DQuat::from_rotation_arc(DVec3::Y, (cap - base) / height);
        object.transform(&DAffine3::from_rotation_translation(turn, base));
        Ok(object)
    }

    fn polynomial_order(&mut self) -> Result<u8> {
        let order = self.int_in(2..=Polynomial::MAX_DEGREE, "the order of a polynomial")?;
        self.comma()?;
        Ok(order as u8)
    }

    fn listed_polynomial(&mut self, order: u8) -> Result<Polynomial> {
        self.expect(Token::Less)?;
        let terms: Result<Vec<Term>> = term_powers(order)
            .map(|powers| Ok(Term { coefficient: self.then_comma(Self::float)?, powers }))
            .collect();
        let count = term_powers(order).count();
        let hint = format!("a polynomial of order {order} has {count} coefficients");
        let terms = terms
            .and_then(|terms| self.expect(Token::Greater).map(|()| terms))
            .map_err(|error| error.hint(hint))?;
        Ok(Polynomial::new(terms, POLYNOMIAL_INSIDE))
    }

    fn named_polynomial(&mut self) -> Result<Polynomial> {
        let order = usize::from(self.polynomial_order()?);
        let mut terms: Vec<Term> = Vec::new();
        while self.eat(Keyword::Xyz)? {
            let start = self.span();
            let powers = self.parenthesised(|parser| {
                let mut power = || {
                    parser
                        .then_comma(|parser| parser.int_in(0..=order, "a power"))
                        .map(|power| power as u8)
                };
                Ok([power()?, power()?, power()?])
            })?;
            self.expect(Token::Colon)?;
            let term = Term { coefficient: self.then_comma(Self::float)?, powers };
            if term.degree() > order {
                return Err(self.error_since(
                    start,
                    format!("this term's degree is above the order, {order}"),
                ));
            }
            terms.retain(|earlier| earlier.powers != powers);
            terms.push(term);
        }
        Ok(Polynomial::new(terms, POLYNOMIAL_INSIDE))
    }

    fn julia_fractal(&mut self) -> Result<Julia> {
        let constant = self.vector4()?;
        let mut julia = Julia {
            constant,
            rule: JuliaRule::Quaternion,
            function: ComplexFunction::Square,
            exponent: DVec2::ZERO,
            iterations: 20,
            step: 0.05,
            slice: DVec4::ZERO,
        };

        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Keyword::Quaternion => julia.rule = self.taken(JuliaRule::Quaternion),
                Keyword::Hypercomplex => julia.rule = self.taken(JuliaRule::Hypercomplex),
                Keyword::MaxIteration => {
                    julia.iterations = self
                        .after(|parser| parser.int_in(1..=JULIA_EFFORT, "`max_iteration`"))?
                        as u32;
                }
                Keyword::Precision => {
                    julia.step = 1.0 / self.after(Self::float)?.max(1.0).min(JULIA_EFFORT as f64)
                }
                Keyword::Slice => julia.slice = self.after(Self::fractal_slice)?,
                Keyword::Pwr => {
                    let exponent = |parser: &mut Self| {
                        Ok(DVec2::new(parser.then_comma(Self::float)?, parser.float()?))
                    };
                    julia.function = ComplexFunction::Power;
                    julia.exponent = self.after(|parser| parser.parenthesised(exponent))?;
                }
                _ => match fractal_function(keyword) {
                    Some(named) => julia.function = self.taken(named),
                    None => break,
                },
            }
        }
        if julia.rule == JuliaRule::Quaternion
            && !matches!(julia.function, ComplexFunction::Square | ComplexFunction::Cube)
        {
            return Err(self
                .error("quaternions have only `sqr` and `cube`")
                .hint("add `hypercomplex`"));
        }
        Ok(julia)
    }

    /// Reads a plane in four dimensions, and solves it for the fourth coordinate.
    fn fractal_slice(&mut self) -> Result<DVec4> {
        let (normal, distance) =
            (self.then_comma(Self::vector4)?.normalize_or_zero(), self.float()?);
        if normal.w == 0.0 {
            return Err(self.error("the fourth component of a slice's normal cannot be zero"));
        }
        Ok((-normal.xyz()).extend(distance) / normal.w)
    }
}
