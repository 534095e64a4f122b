//! Limits that hold in every language, far above real use. `docs/limits.md` lists them.

use super::{Diagnostic, Span};

/// The size of one input file; spans hold 32-bit offsets.
pub const FILE_BYTES: u64 = u32::MAX as u64;
/// Files that include one another.
pub const INCLUDE_DEPTH: usize = 64;
/// Brackets, blocks and objects inside one another.
pub const NESTING_DEPTH: usize = 2_000;
/// Macros and functions that call one another.
pub const CALL_DEPTH: usize = 1_000;
/// The elements of one array, over all its dimensions.
pub const ARRAY_ELEMENTS: usize = 1 << 26;
/// The length of one string.
pub const STRING_BYTES: usize = 1 << 24;
/// The points of one generated grid: a height field, or a tessellated surface.
pub const GRID_POINTS: usize = 1 << 26;
/// The pixels of one image that a scene reads.
pub const IMAGE_PIXELS: usize = 1 << 28;
/// The width or the height of a rendered picture.
pub const PICTURE_SIDE: u32 = 65_535;
/// The pixels of a rendered picture.
pub const PICTURE_PIXELS: u64 = 1 << 30;
/// The stack of the threads that read and build scenes. Only the part in use takes memory, but all of it counts against
/// `ulimit`. The deepest nesting that is allowed needs a third of it, and unoptimised code four times as much.
pub const STACK_BYTES: usize = if cfg!(debug_assertions) { 192 << 20 } else { 64 << 20 };
/// The stack of the threads that trace, of which there may be hundreds. The deepest textures and rays need a quarter.
pub const WORKER_STACK_BYTES: usize = if cfg!(debug_assertions) { 24 << 20 } else { 16 << 20 };

/// Refuses a `count` above `limit`. `what` completes "too many ...".
pub fn check(span: Span, what: &str, count: usize, limit: usize) -> Result<(), Diagnostic> {
    if count <= limit {
        return Ok(());
    }
    Err(Diagnostic::error(span, format!("too many {what}: {count}, and the limit is {limit}")))
}

/// Refuses a picture that is empty or too large.
pub fn check_picture([width, height]: [u32; 2]) -> Result<(), String> {
    let side = 1..=PICTURE_SIDE;
    if side.contains(&width)
        && side.contains(&height)
        && u64::from(width) * u64::from(height) <= PICTURE_PIXELS
    {
        return Ok(());
    }
    Err(format!(
        "a picture cannot be {width}x{height}: each side is from 1 to {PICTURE_SIDE}, with at most {PICTURE_PIXELS} pixels"
    ))
}
