//! `translate`, `rotate`, `scale`, `matrix` and `transform`.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec3};

use super::keyword::Keyword;
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::Value;

/// The turn by these angles about x, then y, then z.
pub fn rotation(angles_deg: DVec3) -> DMat3 {
    let [x, y, z] = angles_deg.to_array().map(f64::to_radians);
    DMat3::from_rotation_z(z) * DMat3::from_rotation_y(y) * DMat3::from_rotation_x(x)
}

impl Parser<'_> {
    /// Reads one transformation, if one stands here.
    pub fn transformation(&mut self) -> Result<Option<DAffine3>> {
        Ok(Some(match self.peek_keyword()? {
            Some(Keyword::Translate) => DAffine3::from_translation(self.after(Self::vector)?),
            Some(Keyword::Rotate) => DAffine3::from_mat3(rotation(self.after(Self::vector)?)),
            Some(Keyword::Scale) => DAffine3::from_scale(self.after(Self::scale_factors)?),
            Some(Keyword::Matrix) => self.after(Self::matrix)?,
            Some(Keyword::Transform) => self.after(Self::transform)?,
            _ => return Ok(None),
        }))
    }

    /// Reads the vector after `scale`.
    pub fn scale_factors(&mut self) -> Result<DVec3> {
        let start = self.span();
        let factors = self.vector()?;
        let flat = factors.cmpeq(DVec3::ZERO);
        if flat.any() {
            self.warn_at(start, "a scale of 0 is taken as 1");
        }
        Ok(DVec3::select(flat, DVec3::ONE, factors))
    }

    fn matrix(&mut self) -> Result<DAffine3> {
        let start = self.span();
        self.expect(Token::Less)?;
        let mut numbers = [0.0; 12];
        for number in &mut numbers {
            *number = self.then_comma(Self::float)?;
        }
        self.expect(Token::Greater)?;
        for column in 0..3 {
            if (0..3).all(|row| numbers[3 * row + column] == 0.0) {
                self.warn_at(start, "a column of zeros in a matrix is given 1 on the diagonal");
                numbers[4 * column] = 1.0;
            }
        }
        let matrix = DAffine3::from_cols_array(&numbers);
        if matrix.matrix3.determinant() == 0.0 {
            return Err(
                self.error_since(start, "this matrix flattens space, so it cannot be undone")
            );
        }
        Ok(matrix)
    }

    /// Reads what follows `transform`: an identifier, or braces.
    pub fn transform(&mut self) -> Result<DAffine3> {
        if let Some(matrix) = self.transform_identifier()? {
            return Ok(*matrix);
        }
        self.braced(|parser| {
            let (mut total, mut inverse) = (DAffine3::IDENTITY, false);
            loop {
                if let Some(matrix) = parser.transform_identifier()? {
                    total = *matrix * total;
                } else if let Some(matrix) = parser.transformation()? {
                    total = matrix * total;
                } else if parser.eat(Keyword::Inverse)? {
                    inverse = true;
                } else {
                    return Ok(if inverse { total.inverse() } else { total });
                }
            }
        })
    }

    fn transform_identifier(&mut self) -> Result<Option<Rc<DAffine3>>> {
        self.declared(|value| {
            if let Value::Transform(matrix) = value { Some(matrix.clone()) } else { None }
        })
    }
}
