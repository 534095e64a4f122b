//! The last pass over finished pixels: tone and quantising, and the way back to the host. Shader side:
//! `shaders/film/tone.wgsl`.

use glam::{UVec2, Vec4, uvec2};

use super::workspace::{Slot, Workspace};
use crate::film::{Area, Finishing, Levels, Quantising, TraceError};
use crate::gpu::wgsl::record::{accessors, constants, record};
use crate::picture::{Rounding, Tone, Transfer};

/// The gamma that stands for the sRGB curve.
const SRGB: f32 = 0.0;

constants! { TONE_SRGB = SRGB }

record! {
    struct ToneUniforms {
        /// The wanted pixels' top left corner within the block of pixels, and the size of that.
        corner: UVec2,
        block_size: UVec2,
        width: u32,
        gain: f32,
        is_filmic: bool,
        working_gamma: f32,
        has_alpha: bool,
        /// See [`step_offset`].
        step_offset: f32,
    }
}

accessors!(read ToneUniforms with film_uniform);

/// Finished pixels in [`Slot::Pixels`], which holds `block`, of which `area` is wanted. Rows below the block wrap round
/// to its top.
#[derive(Clone)]
pub struct Developed {
    pub block: Area,
    pub area: Area,
}

impl Developed {
    fn uniforms(&self) -> ToneUniforms {
        let Self { block, area } = self;
        ToneUniforms {
            corner: corner(area) - corner(block),
            width: size(area).x,
            block_size: size(block),
            ..ToneUniforms::default()
        }
    }

    /// Reads the pixels back as they are.
    pub fn colours(&self, workspace: &mut Workspace) -> Result<Vec<Vec4>, TraceError> {
        let count = self.area.pixel_count();
        workspace.reserve(Slot::Output, count);
        workspace.run("tone_copy", count, &self.uniforms());
        workspace.output(count)
    }

    /// Reads them back as the levels of a file.
    pub fn levels(
        &self,
        workspace: &mut Workspace,
        Quantising { tone, finishing, alpha }: Quantising,
    ) -> Result<Vec<Levels>, TraceError> {
        let Finishing { exposure_stops, filmic, .. } = finishing;
        let uniforms = ToneUniforms {
            gain: exposure_stops.exp2(),
            is_filmic: filmic,
            working_gamma: gamma(tone.working),
            has_alpha: alpha,
            step_offset: step_offset(tone),
            ..self.uniforms()
        };
        let count = self.area.pixel_count();
        workspace.upload(Slot::Steps, &steps(tone));
        workspace.reserve(Slot::Output, count.div_ceil(4));
        workspace.run("tone_quantise", count, &uniforms);
        workspace.output(count)
    }
}

pub fn corner(area: &Area) -> UVec2 {
    uvec2(area.columns.start, area.rows.start)
}

pub fn size(area: &Area) -> UVec2 {
    uvec2(area.columns.end, area.rows.end) - corner(area)
}

/// How far above a level the next one begins, in levels.
pub fn step_offset(tone: Tone) -> f32 {
    if tone.rounding == Rounding::Nearest { 0.5 } else { 1.0 }
}

/// The least f32 in the scene's numbers that has each level, from level 1 up.
pub fn steps(tone: Tone) -> [f32; 255] {
    std::array::from_fn(|below| {
        let level = below as f64 + f64::from(step_offset(tone));
        let step = tone.file.convert(tone.working, level / 255.0);
        if f64::from(step as f32) < step { (step as f32).next_up() } else { step as f32 }
    })
}

/// A curve as one number: its power, or a code for sRGB, or minus the factor of a video curve.
pub fn gamma(transfer: Transfer) -> f32 {
    match transfer {
        Transfer::Linear => 1.0,
        Transfer::Srgb => SRGB,
        Transfer::Video(scale) => -scale as f32,
        Transfer::Power(gamma) => gamma as f32,
    }
}
