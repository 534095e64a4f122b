//! The nodes that are not arithmetic: leaf routines, loops and questions to the tracer.

use std::any::Any;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Function, Interval};

/// A loop that would turn more often than this gives NaN instead of hanging the renderer.
pub const MAX_REPEATS: f64 = (1 << 22) as f64;

/// A pure leaf function with up to four results, written once in Rust and once in WGSL.
///
/// The WGSL twin is `fn name(data: u32, a: f32, b: f32, ...) -> vec4f`, where `data` is the heap
/// address of [`Routine::data`]. Calls through one `Arc`, or to one type without fields, are
/// recognised as the same routine.
pub trait Routine: Any + Debug + Send + Sync {
    /// The results for some arguments. Those that the routine does not have are 0.
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4];

    /// The name of the WGSL twin.
    fn shader_name(&self) -> &'static str;

    /// The heap words that the twin reads.
    fn data(&self) -> Vec<[u32; 4]> {
        Vec::new()
    }

    /// Whether its data may be so large that it should stay on the GPU from frame to frame.
    fn is_bulky(&self) -> bool {
        false
    }

    /// Whether the twin is so short that a copy of it at each call is better than sharing one.
    fn is_small(&self) -> bool {
        false
    }

    /// For a routine of a point, the distance along any axis after which it repeats; 0 if there is none.
    fn period(&self) -> f64 {
        0.0
    }

    /// Bounds on all its results for finite arguments. They let an isosurface shrink its box.
    fn range(&self) -> Interval {
        Interval::EVERYTHING
    }
}

/// A question about the scene, answered by whoever evaluates the function. It takes two vectors in
/// world space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Query {
    /// Whether light passes from one point to another: 1 or 0, in the first result.
    Visible,
    /// The colour seen from a point in a direction.
    Trace,
}

/// What a call node calls.
#[derive(Clone, Debug)]
pub enum Callee {
    Routine(Arc<dyn Routine>),
    Query(Query),
    /// A loop. The arguments are the number of turns, the first state, and the values that the body
    /// captures. The body takes the same list with the turn's index in front, and gives the next
    /// state. It holds no constants of its own.
    Repeat(Function),
}

impl Callee {
    /// How many numbers a call gives.
    pub fn result_count(&self) -> usize {
        match self {
            Callee::Routine(_) | Callee::Query(_) => 4,
            Callee::Repeat(body) => body.outputs().len(),
        }
    }

    /// Whether a call may ask the tracer something.
    pub fn has_queries(&self) -> bool {
        match self {
            Callee::Routine(_) => false,
            Callee::Query(_) => true,
            Callee::Repeat(body) => body.has_queries(),
        }
    }
}

impl PartialEq for Callee {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Callee::Routine(a), Callee::Routine(b)) => {
                let (a_value, b_value): (&dyn Any, &dyn Any) = (&**a, &**b);
                Arc::ptr_eq(a, b)
                    || (size_of_val(a_value) == 0 && a_value.type_id() == b_value.type_id())
            }
            (Callee::Query(a), Callee::Query(b)) => a == b,
            (Callee::Repeat(a), Callee::Repeat(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Callee {}

impl Hash for Callee {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Callee::Routine(routine) => routine.shader_name().hash(state),
            Callee::Query(query) => query.hash(state),
            Callee::Repeat(body) => body.hash(state),
        }
    }
}
