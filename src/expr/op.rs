//! The arithmetic operations, and what they mean in f64.

/// An operation on one, two or three numbers. Truth is 1 and falsehood 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Neg,
    Abs,
    Floor,
    Ceil,
    Trunc,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Add,
    Sub,
    Mul,
    Div,
    /// The remainder with the sign of the dividend.
    Rem,
    /// C's `pow`: a negative base is allowed with a whole exponent, and 0 to the power 0 is 1.
    Pow,
    /// The angle of the point whose y is the first operand; 0 at the origin.
    Atan2,
    /// The smaller operand, or the second if either is NaN.
    Min,
    /// The larger operand, or the first if either is NaN.
    Max,
    Less,
    LessEqual,
    Equal,
    /// The third operand if the first is 0, else the second.
    Select,
}

impl Op {
    /// How many operands it reads.
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Neg | Abs | Floor | Ceil | Trunc | Sqrt | Exp | Ln => 1,
            Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh | Asinh | Acosh | Atanh => 1,
            Add | Sub | Mul | Div | Rem | Pow | Atan2 | Min | Max | Less | LessEqual | Equal => 2,
            Select => 3,
        }
    }

    /// The result. Operands beyond the arity are ignored.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        let choose = |condition: bool, yes: f64, no: f64| if condition { yes } else { no };
        match self {
            Op::Neg => -a,
            Op::Abs => a.abs(),
            Op::Floor => a.floor(),
            Op::Ceil => a.ceil(),
            Op::Trunc => a.trunc(),
            Op::Sqrt => a.sqrt(),
            Op::Exp => a.exp(),
            Op::Ln => a.ln(),
            Op::Sin => a.sin(),
            Op::Cos => a.cos(),
            Op::Tan => a.tan(),
            Op::Asin => a.asin(),
            Op::Acos => a.acos(),
            Op::Atan => a.atan(),
            Op::Sinh => a.sinh(),
            Op::Cosh => a.cosh(),
            Op::Tanh => a.tanh(),
            Op::Asinh => a.asinh(),
            Op::Acosh => a.acosh(),
            Op::Atanh => a.atanh(),
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Rem => a % b,
            Op::Pow => a.powf(b),
            Op::Atan2 => choose(a == 0.0 && b == 0.0, 0.0, a.atan2(b)),
            Op::Min => choose(a < b, a, b),
            Op::Max => choose(a < b, b, a),
            Op::Less => f64::from(a < b),
            Op::LessEqual => f64::from(a <= b),
            Op::Equal => f64::from(a == b),
            Op::Select => choose(a == 0.0, c, b),
        }
    }
}
