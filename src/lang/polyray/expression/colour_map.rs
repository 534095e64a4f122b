//! Colour maps: spans of an index, searched in the order written. They may overlap or leave gaps.

use std::sync::Arc;

use glam::{DVec3, Vec4};

use crate::expr::{Routine, Scalar, Vector};

/// The alpha that the routine gives for an index in no span.
const NO_MATCH: f64 = -1e30;

/// A blend between two colours with their alphas, held in single precision as Polyray holds it.
#[derive(Clone, Copy, Debug)]
pub struct ColourSpan {
    pub ends: [f32; 2],
    pub colours: [Vec4; 2],
}

/// The value of `color_map(...)`.
pub struct ColourMap {
    spans: Arc<Spans>,
    /// The colour for an index in no span.
    pub default: Option<DVec3>,
}

/// What an index finds. Without a match the colour and alpha are zero.
pub struct Found<'g> {
    pub matched: Scalar<'g>,
    pub colour: Vector<'g>,
    pub alpha: Scalar<'g>,
}

impl ColourMap {
    pub fn new(spans: Vec<ColourSpan>, default: Option<DVec3>) -> Self {
        Self { spans: Arc::new(Spans(spans)), default }
    }

    pub fn look_up<'g>(&self, index: Scalar<'g>) -> Found<'g> {
        let [red, green, blue, alpha] = index.graph().call(self.spans.clone(), &[index]);
        let matched = alpha.gt(NO_MATCH / 2.0);
        // A constant alpha tells the tracers that no light passes.
        let is_opaque =
            self.spans.0.iter().flat_map(|span| span.colours).all(|colour| colour.w == 0.0);
        Found {
            matched,
            colour: Vector::new(red, green, blue),
            alpha: matched.select(alpha, 0.0) * f64::from(!is_opaque),
        }
    }
}

#[derive(Debug)]
struct Spans(Vec<ColourSpan>);

impl Routine for Spans {
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4] {
        let index = arguments[0];
        let blend = |span: &ColourSpan| {
            let ([low, high], [first, second]) =
                (span.ends.map(f64::from), span.colours.map(|colour| colour.as_dvec4()));
            match index {
                _ if index == low => Some(first),
                _ if index == high => Some(second),
                _ => (low < index && index < high)
                    .then(|| first + (second - first) * ((index - low) / (high - low))),
            }
        };
        self.0.iter().find_map(blend).map_or([0.0, 0.0, 0.0, NO_MATCH], |colour| colour.to_array())
    }

    fn shader_name(&self) -> &'static str {
        "colour_spans"
    }

    /// A word with the count and the alpha of no match, then three for each span: its ends and its colours.
    fn data(&self) -> Vec<[u32; 4]> {
        let words = |span: &ColourSpan| {
            [[span.ends[0], span.ends[1], 0.0, 0.0], span.colours[0].into(), span.colours[1].into()]
        };
        let header = [self.0.len() as u32, (NO_MATCH as f32).to_bits(), 0, 0];
        [header]
            .into_iter()
            .chain(self.0.iter().flat_map(words).map(|word| word.map(f32::to_bits)))
            .collect()
    }
}
