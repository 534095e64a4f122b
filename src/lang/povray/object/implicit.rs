//! The shapes that functions describe.

use std::sync::Arc;

use crate::expr::{Function, Graph};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::scene::Object;
use crate::shape::implicit::{Container, Search};
use crate::shape::{Isosurface, Parametric, Shape};
use crate::source::Span;

/// The most hits that a ray may have with one isosurface.
const MAX_TRACE: i32 = 10;

/// How far above the sampled slope the bound is put when a scene says `evaluate`.
const GRADIENT_MARGIN: f64 = 1.2;

impl Parser<'_> {
    /// Reads what follows the opening brace, up to the general modifiers.
    pub fn implicit_shape(&mut self, keyword: Keyword, start: Span) -> Result<Object> {
        Ok(match keyword {
            Keyword::Isosurface => Object::primitive(self.isosurface()?, start),
            _ => Object::primitive(self.parametric()?, start),
        })
    }

    fn isosurface(&mut self) -> Result<Shape> {
        self.expect(Keyword::Function)?;
        let function = self.point_function()?;
        let (mut container, mut search) = (Container::default(), Search::default());
        let (mut threshold, mut polarity, mut least_gradient) = (0.0, -1.0, None);
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Keyword::ContainedBy => container = self.after(Self::container)?,
                Keyword::Threshold => threshold = self.after(Self::float)?,
                Keyword::Polarity => polarity = self.after(Self::float)?,
                Keyword::Accuracy => search.accuracy = self.positive(Search::default().accuracy)?,
                Keyword::MaxGradient => {
                    search.max_gradient = self.positive(Search::default().max_gradient)?
                }
                Keyword::MaxTrace => {
                    search.max_hits = self.after(Self::int)?.clamp(1, MAX_TRACE) as u32
                }
                Keyword::AllIntersections => search.max_hits = self.taken(MAX_TRACE as u32),
                Keyword::Open => search.open = self.taken(true),
                Keyword::Evaluate => {
                    self.skip();
                    least_gradient = Some(self.then_comma(Self::float)?);
                    // These steer how POV-Ray adapts the bound from ray to ray. Here it is measured
                    // once.
                    self.then_comma(Self::float)?;
                    self.float()?;
                }
                _ => break,
            }
        }
        let field = Function::of_point(|point| {
            let excess = point.graph().inline(&function, &point.to_array())[0] - threshold;
            if polarity > 0.0 { -excess } else { excess }
        });
        if let Some(least) = least_gradient {
            let measured = GRADIENT_MARGIN * Isosurface::estimate_gradient(&field, &container);
            search.max_gradient = search.max_gradient.max(least).max(measured);
        }
        let sign = if polarity > 0.0 { -1.0 } else { 1.0 };
        let level = sign * threshold;
        // Loops often scatter one isosurface, and finding its box takes longer than reading it.
        let is_same = |known: &&Arc<Isosurface>| {
            (known.container, known.search, known.level, known.sign)
                == (container, search, level, sign)
        };
        if let Some(known) = self.builder.isosurfaces.get(&field).filter(is_same) {
            return Ok(Shape::Isosurface(known.clone()));
        }
        let mut surface = Isosurface::new(field.clone(), container, search);
        (surface.level, surface.sign) = (level, sign);
        let surface = Arc::new(surface);
        self.builder.isosurfaces.insert(field, surface.clone());
        Ok(Shape::Isosurface(surface))
    }

    fn parametric(&mut self) -> Result<Parametric> {
        let graph = Graph::new();
        let mut point = Vec::new();
        for _ in 0..3 {
            self.expect(Keyword::Function)?;
            let coordinate = self.then_comma(Self::point_function)?;
            point.extend(graph.inline(&coordinate, &[graph.input(0), graph.input(1)]));
        }
        let corners = [self.then_comma(Self::vector2)?, self.vector2()?];
        let (mut container, mut accuracy) = (Container::default(), Search::default().accuracy);
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Keyword::ContainedBy => container = self.after(Self::container)?,
                Keyword::Accuracy => accuracy = self.positive(Search::default().accuracy)?,
                // These two only help POV-Ray to bound the surface, which is measured here.
                Keyword::MaxGradient => _ = self.after(Self::float)?,
                Keyword::Precompute => {
                    self.after(Self::float)?;
                    while let Token::Comma | Token::Keyword(Keyword::X | Keyword::Y | Keyword::Z) =
                        self.peek()?
                    {
                        self.skip();
                    }
                }
                _ => break,
            }
        }
        Ok(Parametric::new(graph.finish(&point), corners, container, accuracy))
    }

    /// Reads the braces after `contained_by`.
    fn container(&mut self) -> Result<Container> {
        self.braced(|parser| match parser.peek_keyword()? {
            Some(Keyword::Box) => {
                Ok(Container::Box(parser.after(|parser| parser.braced(Self::cuboid))?.0))
            }
            Some(Keyword::Sphere) => {
                Ok(Container::Ball(parser.after(|parser| parser.braced(Self::sphere))?))
            }
            _ => Err(parser.unexpected("`box` or `sphere`")),
        })
    }

    /// Moves past the keyword just shown, and reads a float that is replaced unless it is positive.
    fn positive(&mut self, default: f64) -> Result<f64> {
        let value = self.after(Self::float)?;
        if value > 0.0 {
            return Ok(value);
        }
        self.warn(format!("this value must be positive; using {default}"));
        Ok(default)
    }
}
