//! Bounds on a function over a box of inputs, which show where an implicit surface cannot be.
//!
//! Bounds are rounded outwards. Wherever a result may be NaN they are [`Interval::EVERYTHING`], and
//! they stay so through later operations, since `min`, `max` and comparisons can turn a NaN into
//! any other operand.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Callee, Function, Op, Step};

/// Longer loops are not followed. This covers sums over octaves, and keeps nested loops cheap.
const MOST_FOLLOWED_TURNS: f64 = 16.0;

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Any number, or NaN.
    pub const EVERYTHING: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// The interval between two numbers in any order, or everything if either is not finite.
    pub fn new(a: f64, b: f64) -> Self {
        if a.is_finite() && b.is_finite() {
            Self { low: a.min(b), high: a.max(b) }
        } else {
            Self::EVERYTHING
        }
    }

    /// Whether `value` lies in it.
    pub fn contains(self, value: f64) -> bool {
        self == Self::EVERYTHING || (self.low..=self.high).contains(&value)
    }

    fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    fn abs(self) -> Self {
        let ends = Self::new(self.low.abs(), self.high.abs());
        if self.contains(0.0) { Self::new(0.0, ends.high) } else { ends }
    }

    /// The image under an operation that is monotonic in each operand.
    fn corners(op: Op, a: Self, b: Self) -> Self {
        let edge = |b: f64| Self::new(op.apply(a.low, b, 0.0), op.apply(a.high, b, 0.0));
        edge(b.low).union(edge(b.high))
    }

    /// The image under a sine or cosine that has a crest at `crest`.
    fn wave(self, op: Op, crest: f64) -> Self {
        let reaches = |angle: f64| ((self.low - angle) / TAU).ceil() <= (self.high - angle) / TAU;
        let ends = Self::corners(op, self, self);
        Self::new(
            if reaches(crest + PI) { -1.0 } else { ends.low },
            if reaches(crest) { 1.0 } else { ends.high },
        )
    }

    /// Covers the error of the library's functions. The sign is kept, so a square root of a square
    /// stays defined.
    fn rounded_outwards(self) -> Self {
        const ERROR: f64 = 4.0 * f64::EPSILON;
        Self::new(self.low - self.low.abs() * ERROR, self.high + self.high.abs() * ERROR)
    }
}

impl Function {
    /// Bounds on the first output, given bounds on each input.
    pub fn range(&self, inputs: &[Interval]) -> Interval {
        self.register_ranges(inputs)[self.outputs()[0] as usize]
    }

    fn register_ranges(&self, inputs: &[Interval]) -> Vec<Interval> {
        let exactly = |value: f64| Interval::new(value, value);
        let mut registers = Vec::with_capacity(self.register_count());
        registers.extend(
            (0..self.input_count()).map(|index| inputs.get(index).copied().unwrap_or(exactly(0.0))),
        );
        registers.extend(self.constants().iter().copied().map(exactly));
        for step in self.steps() {
            match step {
                &Step::Apply(Op::Mul, [a, b, _]) if a == b => {
                    let size = registers[a as usize].abs();
                    registers.push(apply(Op::Mul, [size; 3]));
                }
                Step::Apply(op, operands) => {
                    registers.push(apply(*op, operands.map(|at| registers[at as usize])))
                }
                Step::Call(call) => {
                    let arguments =
                        call.arguments.iter().map(|&at| registers[at as usize]).collect();
                    registers.extend(call_ranges(&call.callee, arguments));
                }
            }
        }
        registers
    }
}

/// Bounds on the results of a call.
fn call_ranges(callee: &Callee, mut arguments: Vec<Interval>) -> Vec<Interval> {
    let count = callee.result_count();
    match (callee, arguments[0]) {
        (Callee::Routine(routine), _) if !arguments.contains(&Interval::EVERYTHING) => {
            vec![routine.range(); count]
        }
        (Callee::Repeat(body), turns)
            if turns.low == turns.high && turns.high <= MOST_FOLLOWED_TURNS =>
        {
            for index in 0..turns.high.ceil() as u32 {
                arguments[0] = Interval::new(index.into(), index.into());
                let registers = body.register_ranges(&arguments);
                for (state, &register) in arguments[1..].iter_mut().zip(body.outputs()) {
                    *state = registers[register as usize];
                }
            }
            arguments[1..=count].to_vec()
        }
        _ => vec![Interval::EVERYTHING; count],
    }
}

/// Bounds on the result of an operation.
fn apply(op: Op, [a, b, c]: [Interval; 3]) -> Interval {
    use Op::*;
    let truth = Interval::new(0.0, 1.0);
    let result = match op {
        Select if !a.contains(0.0) => b,
        Select if a.low == a.high => c,
        Select => b.union(c),
        Less | LessEqual | Equal if a == Interval::EVERYTHING || b == Interval::EVERYTHING => {
            return truth;
        }
        Less | LessEqual => return Interval::corners(op, a, b),
        Equal => return truth,
        _ if a == Interval::EVERYTHING || b == Interval::EVERYTHING => Interval::EVERYTHING,
        // An operand that leaves the domain does so at an end, which gives a NaN there.
        Neg | Floor | Ceil | Trunc | Sqrt | Exp | Ln | Asin | Acos | Atan | Sinh | Tanh | Asinh
        | Acosh | Atanh => Interval::new(op.apply(a.low, 0.0, 0.0), op.apply(a.high, 0.0, 0.0)),
        Abs | Cosh => Interval::corners(op, a.abs(), a),
        Sin => a.wave(op, FRAC_PI_2),
        Cos => a.wave(op, 0.0),
        Add | Sub | Mul | Min | Max => Interval::corners(op, a, b),
        Div if !b.contains(0.0) => Interval::corners(op, a, b),
        Pow if a.low >= 0.0 => Interval::corners(op, a, b),
        Rem if !b.contains(0.0) => {
            Interval::new(a.low.clamp(-b.abs().high, 0.0), a.high.clamp(0.0, b.abs().high))
        }
        Atan2 => Interval::new(-PI, PI),
        Tan | Div | Pow | Rem => Interval::EVERYTHING,
    };
    result.rounded_outwards()
}
